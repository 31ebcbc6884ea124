from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridcalc import data
from gridcalc.model.mesh import codes
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.mesh.grid import cut, grid_around
from gridcalc.model.mesh.land import bundled_positions, prefectures, town_shares
from gridcalc.model.mesh.placement import bounds
from gridcalc.model.site.stack import bundled_ground


def code_by_the_standard(lon, lat):
    """JIS X 0410's own steps, in minutes and seconds."""
    p, minutes = divmod(lat * 60, 40)
    q, minutes = divmod(minutes, 5)
    u, degrees = divmod(lon - 100, 1)
    v, east_minutes = divmod(degrees * 60, Fraction(15, 2))
    r, w = minutes * 60 // 30, east_minutes * 60 // 45
    return int("{:02}{:02}{}{}{}{}".format(*map(int, (p, u, q, v, r, w))))


def test_tokyo_station():
    assert MESH_1KM.code_at(139.7671, 35.6812) == 53394611
    assert MESH_1KM.centre(53394611) == pytest.approx((139.76875, 35.679167), abs=1e-6)


@given(st.integers(2400, 5519), st.integers(1760, 4319), st.floats(0.01, 0.99))
def test_codes_follow_the_standard_and_come_back(row, column, inside):
    lon, lat = 100 + (column + inside) / 80, (row + inside) / 120
    code = MESH_1KM.code_at(lon, lat)
    assert code == code_by_the_standard(lon, lat)
    assert codes.is_valid(code)
    assert MESH_1KM.row_column(code) == (row, column)


def test_a_point_on_a_mesh_line_is_in_the_cell_to_its_north_east():
    assert MESH_1KM.code_at(139.0, 36.0) == 54390000
    assert MESH_1KM.code_at(139.1, 35.1) == code_by_the_standard(139.1001, 35.1001)


@pytest.mark.parametrize(("side", "limit"), [(160, 110_000), (80, 32_000), (37, 5_000)])
def test_tiles_hold_every_cell_once_in_its_place(side, limit):
    cells = data.land_mesh().codes
    grid = grid_around(MESH_1KM, cells)
    seen = []
    for tiles, members, offsets in cut(grid, cells, side, limit):
        assert len(members) <= limit
        for tile in tiles:
            y, x = np.divmod(offsets[tile.start : tile.stop], side)
            here = MESH_1KM.code_at(grid.lon[tile.column * side + x], grid.lat[tile.row * side + y])
            np.testing.assert_array_equal(here, cells[members[tile.start : tile.stop]])
            seen.append(here)
    np.testing.assert_array_equal(np.sort(np.concatenate(seen)), cells)


def test_a_cell_off_the_bundled_land_takes_the_nearest_prefecture_or_none():
    off_choshi, mid_pacific = MESH_1KM.code_at(140.95, 35.7), MESH_1KM.code_at(150, 32)
    assert prefectures(np.array([53394611, off_choshi, mid_pacific])).tolist() == [13, 12, 0]


def divided_code_by_the_standard(east_seconds, north_seconds, halvings):
    """In exact arithmetic. A half cell is 15″ by 22.5″, and a quarter cell 7.5″ by 11.25″."""
    code = code_by_the_standard(Fraction(east_seconds, 3600), Fraction(north_seconds, 3600))
    height, width = Fraction(30), Fraction(45)
    for _ in range(halvings):
        is_north, is_east = north_seconds % height >= height / 2, east_seconds % width >= width / 2
        quarter = {(False, False): 1, (False, True): 2, (True, False): 3, (True, True): 4}
        code, height, width = 10 * code + quarter[is_north, is_east], height / 2, width / 2
    return code


# Cell 53394611 has its south-west corner at 139°45′45″E 35°40′30″N. Tokyo Station is 16.56″ east
# and 22.32″ north of that: in the north-west half cell (3), and 16.56″ and 7.32″ into it, which is
# its south-east quarter (2).
@pytest.mark.parametrize(
    ("east_seconds", "north_seconds", "code_250_m"),
    [
        (16.56, 22.32, 5339461132),
        (0, 0, 5339461111),
        (44.9, 0.1, 5339461122),
        (0.1, 29.9, 5339461133),
        (44.9, 29.9, 5339461144),
        (22.4, 14.9, 5339461114),
        (22.5, 15, 5339461141),
        (11.25, 7.4, 5339461112),
        (33.7, 7.5, 5339461123),
        (45, 30, 5339462211),
        (-45.1, -30.1, 5339359944),
    ],
)
def test_half_and_quarter_cells_worked_by_hand(east_seconds, north_seconds, code_250_m):
    lon, lat = 139.7625 + east_seconds / 3600, 35.675 + north_seconds / 3600
    assert Mesh(2).code_at(lon, lat) == code_250_m
    assert Mesh(1).code_at(lon, lat) == code_250_m // 10


# Steps of 3.75″, so that many points lie exactly on a line of the mesh.
@pytest.mark.parametrize("halvings", [1, 2])
@given(st.integers(122 * 960, 154 * 960 - 1), st.integers(20 * 960, 46 * 960 - 1))
def test_finer_codes_follow_the_standard_and_come_back(halvings, east, north):
    mesh, lon, lat = Mesh(halvings), east / 960, north / 960
    code = mesh.code_at(lon, lat)
    step = Fraction(15, 4)
    assert code == divided_code_by_the_standard(east * step, north * step, halvings)
    assert mesh.km_cells(code) == MESH_1KM.code_at(lon, lat)
    height, width = 8 >> halvings, 12 >> halvings
    assert mesh.row_column(code) == (north // height, (east - 100 * 960) // width)
    centre = (east // width + 0.5) * width / 960, (north // height + 0.5) * height / 960
    assert mesh.centre(code) == pytest.approx(centre, abs=1e-9)


@pytest.mark.parametrize("halvings", [1, 2])
def test_a_finer_grid_covers_the_same_first_level_mesh(halvings):
    mesh = Mesh(halvings)
    cells = mesh.code_at([139.7671], [35.6812])
    grid = grid_around(mesh, cells)
    assert (grid.height, grid.width) == (80 << halvings, 80 << halvings)
    assert bounds(grid) == pytest.approx((139, 35 + 1 / 3, 140, 36))
    y, x = grid.positions(cells)
    assert mesh.code_at(grid.lon[x], grid.lat[y]) == cells


@pytest.mark.parametrize("halvings", [1, 2])
def test_finer_cells_take_the_bundled_data_of_their_1_km_cell(halvings):
    """On land, off the coast and in mid-ocean; and in no order."""
    mesh, whole = Mesh(halvings), np.array([53394611, *MESH_1KM.code_at([140.95, 150], [35.7, 32])])
    parent = np.random.default_rng(0).permutation(np.repeat(np.arange(3), 4))
    quarters = np.tile([1, 2, 3, 4], 3) * int("1" * halvings)
    cells = mesh.km_cells(whole[parent] * 10**halvings + quarters)
    assert bundled_positions(cells)[1].tolist() == (parent == 0).tolist()
    assert prefectures(cells).tolist() == np.array([13, 12, 0])[parent].tolist()
    avs30 = [bundled_ground(codes).columns["avs30_proxy"] for codes in (cells, whole)]
    np.testing.assert_array_equal(avs30[0], avs30[1][parent])
    fine, coarse = town_shares(cells), town_shares(whole)
    for position, of_parent in enumerate(parent):
        own, expected = fine.cell == position, coarse.cell == of_parent
        assert fine.code[own].tolist() == coarse.code[expected].tolist()
        assert fine.share[own].tolist() == coarse.share[expected].tolist()
