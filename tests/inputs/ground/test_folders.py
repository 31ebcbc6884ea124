"""`--site` takes a folder, as J-SHIS's downloads by first-level mesh leave one."""

import zipfile

import numpy as np
import pytest

from gridcalc.errors import InputError
from gridcalc.inputs.ground import folders
from gridcalc.inputs.ground.layers import read_site_layer
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.ground.stacking import ground_checksums
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.service.request import requested_scenario
from gridcalc.service.settings import ServiceSettings
from gridcalc.service.submission import job_parameters

CELLS = np.array([52390000, 53394611, 53400000])


def jshis(cell, *velocities):
    rows = (f"{cell}1{i}, 15, {avs:6.1f}, 1.0, -, 0\n" for i, avs in enumerate(velocities, 1))
    return "# VER. = 1.0\n# CODE, JCODE, AVS, ARV, AVS_EB, AVS_REF\n" + "".join(rows)


@pytest.fixture
def folder(tmp_path):
    for cell, velocities in ((53394611, (100, 400)), (53400000, (300,)), (64414278, (500,))):
        name = f"Z-V4-JAPAN-AMP-VS400_M250-{cell // 10_000}"
        (tmp_path / "地盤" / name).mkdir(parents=True)
        (tmp_path / "地盤" / name / f"{name}.csv").write_text(jshis(cell, *velocities))
    return tmp_path / "地盤"


def avs30(path):
    return read_site_layer(SiteFile(path=path), CELLS).table.set_index("mesh")["avs30"].to_dict()


def test_folders_of_one_file_each_are_one_layer(folder):
    for litter in (".DS_Store", "Thumbs.db", "README.txt", "__MACOSX/._a.csv", ".git/config"):
        (folder / litter).parent.mkdir(exist_ok=True)
        (folder / litter).write_bytes(b"\0\1")
    assert avs30(folder) == {53394611: 200, 53400000: 300}
    assert len(read_site_layer(SiteFile(path=folder), CELLS).notes) == 1
    assert sorted(ground_checksums([SiteFile(path=folder)])) == sorted(
        map(str, folder.glob("Z-*/*.csv"))
    )


def test_an_archive_may_lie_beside_what_it_held_and_a_link_may_loop(folder):
    with zipfile.ZipFile(folder / "5339.zip", "w") as archive:
        archive.writestr("a/a.csv", jshis(53394611, 100, 400))
    (folder / "again").symlink_to(folder)
    assert avs30(folder) == {53394611: 200, 53400000: 300}


def test_files_that_disagree_are_refused_by_name(folder):
    (folder / "v3.csv").write_text(jshis(53394611, 210))
    with pytest.raises(
        InputError, match=r"5339\.csv: mesh 53394611 has another avs30 in .*v3\.csv"
    ):
        avs30(folder)


def test_a_bad_file_is_named_with_its_line(folder):
    (folder / "b.csv").write_text(jshis(52390000, 200, 9))
    with pytest.raises(InputError, match=r"b\.csv, line 4: .*outside 30 to 4000"):
        avs30(folder)


def test_too_little_or_too_much_is_refused(folder, tmp_path, monkeypatch):
    (tmp_path / "empty/inner").mkdir(parents=True)
    with pytest.raises(InputError, match="holds no ground files"):
        avs30(tmp_path / "empty")
    monkeypatch.setattr(folders, "MOST_ENTRIES", 5)
    with pytest.raises(InputError, match="limit of 5 files"):
        avs30(folder)


def test_a_submitted_folder_arrives_whole_and_cannot_lead_out_of_the_roots(folder, saved, tmp_path):
    (tmp_path / "root").mkdir()
    service = ServiceSettings(roots=(str(tmp_path / "root"),))
    catalog = saved("lon,lat,depth_km,mj\n140,36,50,7\n")
    sent = job_parameters(load_scenario(None, {"catalog": catalog, "site": [folder]}), service)
    request = {"catalog": sent["catalog"], **sent["settings"]}
    (copy,) = requested_scenario(service, "", request, "job").site
    assert copy.path != folder and avs30(copy.path) == {53394611: 200, 53400000: 300}
    (next(copy.path.iterdir()) / "door").symlink_to(folder)
    with pytest.raises(InputError, match="door: outside the service's roots"):
        requested_scenario(service, "", request, "job")
