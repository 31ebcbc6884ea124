"""What a store and its products say of their grid and their warnings."""

import json
import zipfile

import numpy as np
import pytest

from gridcalc.errors import InputError, message_of
from gridcalc.messages import Message, to_record, translated
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.store.checked_chunks import Chunks
from gridcalc.store.folder import LocalFolder
from gridcalc.store.ledger import Ledger
from gridcalc.store.maps import Maps
from gridcalc.store.products import RECORD, ProductsManifest
from gridcalc.store.reader import WARNINGS, stored_warnings
from tests.conftest import ROOT

# Too short to be recognised by its English.
SHORT = Message("common.in_file", file="a", cause="x")
LONG = Message("common.to_save_memory")


@pytest.fixture(params=["version_1.zip", "stores_1.1.0.zip"])
def released(request, tmp_path):
    with zipfile.ZipFile(ROOT / "tests/release" / request.param) as archive:
        archive.extractall(tmp_path)
    return tmp_path / "maps.zarr"


def test_the_grid_is_that_of_the_coordinates(released):
    maps = Maps(released)
    assert maps.grid.mesh == MESH_1KM and maps.warnings == maps.attributes["warnings"]
    np.testing.assert_array_equal(maps.grid.lat, maps.dataset["lat"])
    np.testing.assert_array_equal(maps.grid.lon, maps.dataset["lon"])

    finer = Chunks(Ledger(LocalFolder(released), ""))
    finer.metadata["spatial_ref/.zattrs"]["GeoTransform"] = f"140 {1 / 320} 0 36 0 {-1 / 480}"
    assert finer.grid.mesh == Mesh(2)
    assert finer.cells_at((0, 0), [0, 1]).tolist() == [5340709033, 5340709034]


@pytest.mark.parametrize("keys", [json.dumps([to_record(SHORT), "theirs"]), None, "[{"])
def test_a_stores_warnings_can_be_translated(keys, tmp_path):
    folder = LocalFolder(tmp_path)
    folder.write(".zattrs", json.dumps({"warnings": [SHORT, LONG, "theirs"]}).encode())
    if keys:
        folder.write(WARNINGS, keys.encode())
    first = "a：x" if keys and "theirs" in keys else SHORT
    japanese = [translated(warning, "ja") for warning in stored_warnings(folder)]
    assert japanese == [first, translated(LONG, "ja"), "theirs"]


def test_the_warnings_of_products_can_be_translated_in_either_format(tmp_path):
    folder = LocalFolder(tmp_path)
    first = {"format_version": 1, "key": "k", "job_key": "j", "files": {}, "warnings": [LONG]}
    second = ProductsManifest(folder, "k", "j", {}, [to_record(SHORT)]).to_bytes()
    for content, warning in ((json.dumps(first, indent=1).encode(), LONG), (second, SHORT)):
        folder.write(RECORD, content)
        loaded = ProductsManifest.load(folder)
        assert loaded.to_bytes() == content and json.loads(content)["warnings"] == [warning]
        assert [text.key for text in loaded.warnings] == [warning.key]


def test_errors_and_faults_are_told_in_japanese(released, cli, monkeypatch):
    monkeypatch.setenv("GRIDCALC_LANG", "ja")
    assert "ストアが見つかりません" in cli("verify", released.with_name("absent")).stderr
    assert "前の版は保存されていません" in cli("restore", released).stderr
    with pytest.raises(InputError) as refusal:
        Maps(released).choose_events(["x"])
    assert "このストアに地震 'x' はありません" in translated(message_of(refusal.value), "ja")
    (released / "intensity/0.0.0").unlink()
    result = cli("verify", released)
    assert result.stdout == "intensity/0.0.0 がありません\n"
    assert result.stderr.startswith("エラー：1 個のファイルが見つからないか壊れています")
