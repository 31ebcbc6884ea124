"""Ground under cells of 250 m and 500 m."""

import numpy as np
import pytest
from rasterio.transform import from_origin

from gridcalc.errors import InputError
from gridcalc.inputs.ground import jshis_lines
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.ground.stacking import stack_ground
from gridcalc.inputs.tables.files import load
from gridcalc.job.coarse_ground import coarse_ground_cautions
from gridcalc.model.mesh.codes import Mesh
from gridcalc.model.site.ground import MEASURED, MODELLED
from tests.inputs.ground.test_ground_files import HEIGHT, NORTH, WEST, WIDTH, write_raster

KM = 53394611
HEADER = "# made up\n# CODE, JCODE, AVS, ARV\n"
JSHIS = HEADER + (
    f"{KM}11, 15, 100, 3\n{KM}12, 15, 400, 1\n{KM}13, 0, 0, 0\n{KM}14, 23, 0, 0\n"
    f"{KM}21, 8, 1600, 1\n"
)


def ground(files, quarters, halvings=2):
    cells = np.array([int(f"{KM}{quarter}") for quarter in quarters])
    return stack_ground(cells, [SiteFile(path=file) for file in files], Mesh(halvings))


def test_a_cell_has_its_own_row_and_water_takes_the_mean_around_it(saved):
    found = ground([saved(JSHIS)], [11, 12, 13, 14, 21, 22, 44])
    # √(100·400) in the south-west quarter, and ∛(100·400·1600) in the whole.
    assert found.columns["avs30"] == pytest.approx([100, 400, 200, 200, 1600, 1600, 400])
    assert found.columns["jcode"].tolist() == [15, 15, 15, 15, 8, 8, 15]
    assert ["no ground for 4 cells" in note for note in found.notes] == [True]
    assert not coarse_ground_cautions(found, Mesh(2))


def test_cells_of_500_m_take_the_mean_of_their_land(saved):
    found = ground([saved(JSHIS)], [1, 2, 3], halvings=1)
    assert found.columns["avs30"] == pytest.approx([200, 1600, (200 * 1600) ** 0.5])
    assert "averaged finer cells to 500 m" in found.notes[0]


def test_a_borehole_neither_spreads_over_a_file_below_nor_is_measured_next_door(saved):
    borehole = saved(f"mesh,avs30\n{KM}11,150\n", "borehole.csv")
    assert ground([saved(JSHIS), borehole], [11, 12]).columns["avs30"].tolist() == [150, 400]
    assert ground([borehole], [11, 12]).knowledge().tolist() == [MEASURED, MODELLED]


def test_the_finest_row_wins_and_the_100_m_mesh_is_told_from_quarters(saved):
    mixed = saved(f"mesh,avs30\n{KM},500\n{KM}1,300\n{KM}11,100\n")
    assert ground([mixed], [11, 12, 21]).columns["avs30"].tolist() == [100, 300, 500]
    # As tenths, 44 is 450 m north and east of the corner, and 09 is in the south-east.
    tenths = saved(f"mesh,avs30\n{KM}44,100\n{KM}09,900\n")
    assert ground([tenths], [14, 22]).columns["avs30"].tolist() == [100, 900]


def test_files_of_a_folder_may_share_a_1_km_cell(saved, tmp_path):
    (tmp_path / "parts").mkdir()
    saved(f"mesh,avs30\n{KM}11,100\n", "parts/a.csv")
    saved(f"mesh,avs30\n{KM}12,400\n", "parts/b.csv")
    assert ground([tmp_path / "parts"], [11, 12, 13]).columns["avs30"].tolist() == [100, 400, 200]


def test_coarser_ground_is_warned_of_only_where_it_shows(saved, tmp_path):
    def cautions(*files):
        return " ".join(coarse_ground_cautions(ground(files, [11, 12]), Mesh(2)))

    table = saved(f"mesh,avs30\n{KM},300\n", "km.csv")
    whole, quarters = (
        write_raster(
            tmp_path / f"avs30_{n}.tif",
            np.full((n, n), 200.0),
            from_origin(WEST, NORTH, WIDTH / n, HEIGHT / n),
        )
        for n in (1, 4)
    )
    assert "2 of 2 places comes from data of about 1 km (bundled" in cautions()
    assert "(km.csv)" in cautions(table) and "(avs30_1.tif)" in cautions(whole)
    assert "1 of 2 places" in cautions(table, saved(f"mesh,avs30\n{KM}11,100\n"))
    assert cautions(table, quarters) == cautions(table, saved(JSHIS)) == cautions("none") == ""


@pytest.mark.parametrize("seed", range(5))
def test_a_large_table_is_cut_to_the_wanted_squares(saved, monkeypatch, seed):
    monkeypatch.setattr(jshis_lines, "LEAST_BYTES", 0)
    monkeypatch.setattr(jshis_lines, "_BLOCK_BYTES", 100)
    random, end = np.random.default_rng(seed), ("\n", "\r\n")[seed % 2]
    starts = [str(KM), "53394799", "64414277", "36225717", "  5339461", "# 6441427", "6441"]
    chances = [0.1, 0.25, 0.25, 0.25, 0.05, 0.05, 0.05]
    lines = HEADER.splitlines() + [
        f"{s}11, 1, 500, 1" for s in random.choice(starts, 200, p=chances)
    ]
    source = load(saved(end.join(lines) + end * (seed > 2)))
    wanted = [line for line in lines if not line[:10].isdigit() or line[:6] == str(KM)[:6]]
    assert jshis_lines.near_cells(source, np.array([KM])).text().splitlines() == wanted


def test_a_fault_in_a_large_table_has_the_files_own_line(saved, monkeypatch):
    monkeypatch.setattr(jshis_lines, "LEAST_BYTES", 0)
    far = "".join(f"644142{n:02}11, 1, 500, 1\n" for n in range(50))
    assert ground([saved(f"{HEADER}{far}{KM}11, 1, 90, 1\n")], [11]).columns["avs30"] == 90
    with pytest.raises(InputError, match=r"\b53\b"):
        ground([saved(f"{HEADER}{far}{KM}11, 1, 9, 1\n")], [11])
