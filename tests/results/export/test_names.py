"""Event ids stay text in file names, XML, attribute tables and spreadsheets."""

import re
import unicodedata
from xml.etree import ElementTree

import pandas as pd
import pyogrio
import pytest
import rasterio
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from gridcalc.cli.export import FORMATS
from gridcalc.results.files import folder_names
from gridcalc.store.gis.markup import document, element
from tests.results.stores import CELL, HOSTILE_IDS, HOSTILE_NAME, table

# A spreadsheet shows what follows an apostrophe as text.
IN_CSV = [f"'{id}" if id.startswith("=") else id for id in HOSTILE_IDS]


@pytest.mark.slow
def test_every_export_keeps_hostile_ids(cli, hostile_store, tmp_path):
    out = tmp_path / "a/b/out"
    formats = (f"--format={name}" for name in FORMATS if name != "jshis")
    flags = "--layer=intensity", "--layer=max_event", *formats
    assert cli("export", hostile_store, "--out", out, *flags).returncode == 0
    assert all(file.is_relative_to(out) for file in tmp_path.rglob("*") if file.is_file())

    listed = pd.read_csv(out / "events.csv", dtype=str)
    assert listed["event_id"].tolist() == IN_CSV
    assert set(listed["folder"]) & set(HOSTILE_IDS) == {"007", "地震 1"}
    for event_id, folder in zip(HOSTILE_IDS, listed["folder"], strict=True):
        with rasterio.open(out / folder / "intensity.tif") as raster:
            assert raster.tags()["event_id"] == event_id
        for suffix in ("gpkg", "geojson"):
            path = out / folder / f"intensity_classes.{suffix}"
            assert set(pyogrio.raw.read(path, columns=["event_id"])[3][0]) == {event_id}
    with xr.open_dataset(out / "maps.nc", engine="h5netcdf") as cube:
        assert cube["event"].values.tolist() == HOSTILE_IDS
    legend = ElementTree.parse(out / "max_event.qml").iter("item")
    assert [item.get("label") for item in legend] == HOSTILE_IDS


def test_the_stores_project_keeps_them(hostile_store):
    project = ElementTree.parse(hostile_store / "map.qgs")
    groups = [group.get("name") for group in project.iter("layer-tree-group")]
    assert groups == [None, *HOSTILE_IDS, "all events"]
    assert project.findtext("title") == HOSTILE_NAME
    with rasterio.open(hostile_store / "qgis/intensity.vrt") as raster:
        assert list(raster.descriptions) == HOSTILE_IDS


def test_printed_tables_hold_no_formula(cli, hostile_store):
    assert table(cli("query", hostile_store, CELL))["event_id"].tolist() == IN_CSV
    assert table(cli("impact", hostile_store, "--by=total"))["event_id"].tolist() == IN_CSV


_TRICKY = st.sampled_from(
    ["nul", "NUL.txt", "COM1", "..", "a", "A", "a.", "qgis", "が", "か\u3099"]
)


@given(st.lists(st.text(min_size=1, max_size=300) | _TRICKY, unique=True, max_size=8))
def test_folder_names_are_distinct_and_legal_on_windows_and_macos(ids):
    names = folder_names(ids)
    assert len({unicodedata.normalize("NFD", name).lower() for name in names}) == len(ids)
    for name in names:
        assert not re.search(r'[<>:"/\\|?*\x00-\x1f]|[ .]$', name)
        assert name.split(".")[0].upper() not in {"", "NUL", "COM1", "QGIS"}
        assert len(name.encode()) < 255


@given(st.text())
def test_any_text_gives_well_formed_xml(text):
    parsed = ElementTree.fromstring(document(element("a", text, name=text)))
    assert len(parsed) == 0
    assert len(parsed.get("name")) == len(text)
    if text.isprintable():
        assert parsed.get("name") == text
