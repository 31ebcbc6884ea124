import shutil
from pathlib import Path

import pytest

import gridcalc
from gridcalc.job.build import build_id

uncached_id = build_id.__wrapped__


@pytest.fixture
def package(tmp_path):
    compiled = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(Path(gridcalc.__file__).parent, tmp_path / "copy", ignore=compiled)


def test_the_id_follows_neither_the_place_nor_line_ends(package):
    for file in (package / "data/lines.csv", package / "model/damage.py"):
        file.write_text(file.read_text(encoding="utf-8"), encoding="utf-8", newline="\r\n")
    assert uncached_id(package) == build_id()


@pytest.mark.slow
def test_the_id_follows_every_kind_of_file_that_the_science_has(package):
    files = [*(package / "model").rglob("*.*"), *(package / "data").glob("*.*")]
    kinds = {(file.parent, file.suffix): file for file in files if file.suffix != ".md"}
    assert {".py", ".csv", ".json", ".npz"} <= {file.suffix for file in files}
    ids = {uncached_id(package)}
    for file in kinds.values():
        file.write_bytes(file.read_bytes() + b"0")
        ids.add(uncached_id(package))
    assert len(ids) == 1 + len(kinds)
