"""What each release since 1.1 stored must open, whole, in every later one."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import gridcalc
from tests.release.stores import JOBS, checksums
from tests.release.test_version_1 import equation_3_13

ARCHIVES = sorted(Path(__file__).parent.glob("stores_*.zip"))


@pytest.fixture(params=ARCHIVES, ids=lambda archive: archive.stem)
def folder(request, tmp_path):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path)
    return tmp_path


def test_this_release_has_its_records():
    for name in ("stores_{}.zip", "surface_{}.json"):
        assert Path(__file__).with_name(name.format(gridcalc.__version__)).exists()


def test_every_array_has_the_values_that_its_release_read(folder):
    recorded = json.loads((folder / "checksums.json").read_bytes())
    assert {name: checksums(folder / name) for name in recorded} == recorded


def test_a_long_chunk_against_equation_3_13(folder):
    store = gridcalc.open_store(folder / "long.zarr").load()
    sea = 0 * store["site_source"].values
    felt = equation_3_13(*np.meshgrid(store["lon"], store["lat"]))
    expected = np.concatenate([felt, np.zeros((64, *sea.shape))]) + sea
    np.testing.assert_allclose(store["intensity"], expected, atol=0.006)


@pytest.mark.parametrize("name", JOBS)
@pytest.mark.slow
def test_every_command_takes_them(folder, cli, saved, name):
    store, people = folder / name, saved("mesh,people,households\n57402796,1234,567\n")
    event = [] if name == "summary.zarr" else ["--event=near"]
    for line in (
        ["verify", store],
        ["query", store, "140.95,38.25"],
        ["impact", store, "--exposure", people, *event],
        ["diff", store, store],
        ["export", store, "--out", folder / "gis", *event],
        ["report", store, "--out", folder / "report.html", *event],
    ):
        result = cli(*line)
        assert result.returncode == 0, (line[0], result.stderr)
