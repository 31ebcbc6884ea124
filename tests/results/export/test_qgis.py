"""QGIS itself draws the store and each export in place, in JMA's colours."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from tests.results.stores import EAST_LON, HOSTILE_IDS, LAT, LON, ORANGE, RED

SYSTEM_PYTHON = Path("/usr/bin/python3")
BLANK = "#FFFFFF"


@pytest.fixture
def render(store, tmp_path):
    # Not `require`: CI does without QGIS, and checks the same places with GDAL.
    line = [SYSTEM_PYTHON, "-c", "import qgis.core"]
    if not SYSTEM_PYTHON.exists() or subprocess.run(line, capture_output=True).returncode:
        pytest.skip("needs Debian's python3-qgis")

    def layers(*files):
        request = {
            "files": list(map(str, files)),
            "outlines": str(store / "qgis/prefectures.geojson"),
            "box": [139.5, 35.45, 140.05, 35.9],
            "points": [[LON, LAT], [EAST_LON, LAT]],
        }
        (tmp_path / "request.json").write_text(json.dumps(request))
        script = Path(__file__).with_name("render_in_qgis.py")
        environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
        line = [SYSTEM_PYTHON, script, tmp_path / "request.json"]
        return json.loads(subprocess.check_output(line, env=environment, timeout=300))

    return layers


def test_the_store_and_each_export(cli, render, store, tmp_path):
    out = tmp_path / "出力"
    formats = ("geotiff", "gpkg", "geojson", "csv", "netcdf", "qgis")
    assert cli("export", store, "--out", out, *(f"--format={f}" for f in formats)).returncode == 0
    styled = [out / "big" / name for name in ("intensity.tif", "intensity_classes.gpkg")]
    styled += [out / "big/intensity_classes.geojson", store / "qgis/max_intensity.vrt"]
    netcdf, csv = f'NETCDF:"{out}/maps.nc":max_intensity', out / "big/cells.csv"
    layers = render(store / "map.qgs", out / "map.qgs", *styled, netcdf, csv)
    assert all(layer["valid"] for layer in layers)
    colours = {(layer["file"], layer["name"]): layer["colours"] for layer in layers}
    for project in (store / "map.qgs", out / "map.qgs"):
        assert colours[str(project), "big intensity"] == [RED, ORANGE]
        assert colours[str(project), "max_intensity"] == [RED, ORANGE]
        assert colours[str(project), "small intensity"] == ["#FAE696", "#FAE696"]
    for file in styled:
        assert colours[str(file), file.stem] == [RED, ORANGE]
    # These two have no style. QGIS draws greater values lighter, and a dot for each row.
    soft, beside = layers[-2]["colours"]
    assert soft > beside > "#000000"
    assert BLANK not in layers[-1]["colours"]


def test_layers_are_named_by_event(render, hostile_store):
    layers = {layer["name"]: layer for layer in render(hostile_store / "map.qgs")}
    for event_id in HOSTILE_IDS:
        assert BLANK not in layers[f"{event_id} intensity"]["colours"]
