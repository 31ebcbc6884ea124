"""A hazard map in every format, with J-SHIS's bands and in J-SHIS's own layout."""

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
import xarray as xr

from gridcalc.cli import main
from gridcalc.cli.export import FORMATS
from gridcalc.results.export.jshis import write_jshis
from gridcalc.store.maps import Maps
from tests.results.hazard_stores import BAND_PURPLE, BAND_RED, chance, intensity_with
from tests.results.stores import CELL, EAST_LON, HOSTILE_NAME, LAT, LON, refused

BANDS = ["< 0.1 %", "0.1–3 %", "3–6 %", "6–26 %", "≥ 26 %"]


@pytest.fixture(scope="module")
def out(hazard_store, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    formats = [f"--format={name}" for name in FORMATS]
    assert main(["export", str(hazard_store), "--out", str(folder), *formats]) == 0
    return folder


def items(style):
    return list(ElementTree.parse(style).iter("item"))


def read_layout(path):
    """As a reader of J-SHIS's files would: the last comment has the headers."""
    comments = [line for line in path.read_text("ascii").splitlines() if line.startswith("#")]
    return comments, pd.read_csv(path, comment="#", names=comments[-1][2:].split(", "), index_col=0)


def test_rasters_cubes_and_tables_have_the_chance(out):
    with rasterio.open(out / "p30_class_6lower.tif") as raster:
        [found] = next(raster.sample([(LON, LAT)]))
    assert found == pytest.approx(chance(5.5), rel=0.005)
    for cube in (xr.open_dataset(out / "maps.nc"), xr.open_zarr(out / "maps.zarr")):
        with cube:
            cell = cube.sel(lon=LON, lat=LAT, method="nearest")
            assert float(cell["p30_intensity_5.25"]) == pytest.approx(chance(5.25), rel=0.005)
            assert cube["event"][int(cell["leading_source_1"])] == "great"
    for cells in (pd.read_csv(out / "cells.csv"), pd.read_parquet(out / "cells.parquet")):
        row = cells.set_index("mesh").loc[CELL]
        assert row["p30_class_6upper"] == pytest.approx(chance(6.0), rel=0.005)
        assert [row[f"leading_source_{n}"] for n in "123"] == ["相模 great", "often", HOSTILE_NAME]


def test_styles_have_the_bands_and_the_sources_names(out, hazard_store, summary_store):
    for folder in (out, out / "qgis", hazard_store / "qgis"):
        bands = items(folder / "p30_class_6lower.qml")
        assert [item.get("label") for item in bands] == BANDS
        assert [float(item.get("value")) for item in bands] == [0.001, 0.03, 0.06, 0.26, np.inf]
        names = [item.get("label") for item in items(folder / "leading_source_1.qml")]
        assert names == ["often", "相模 great", HOSTILE_NAME]
    # A catalog's own rates keep the legend that they were released with.
    assert len(items(summary_store / "qgis/p30_class_6lower.qml")) == 8


def test_a_project_opens_on_6_lower_in_its_own_years(out, hazard_store, quiet_hazard_store):
    for folder, years in ((out, 30), (hazard_store, 30), (quiet_hazard_store, 50)):
        layers = ElementTree.parse(folder / "map.qgs").iter("layer-tree-layer")
        ticked = [layer.get("name") for layer in layers if layer.get("checked") == "Qt::Checked"]
        assert ticked == ["prefectures", f"p{years}_class_6lower"]


@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
def test_polygons_are_of_bands_and_of_classes(out, suffix):
    def at(name, lon):
        about, _, outlines, columns = pyogrio.raw.read(out / f"{name}.{suffix}")
        [row] = np.flatnonzero(shapely.contains_xy(shapely.from_wkb(outlines), lon, LAT))
        return {field: column[row] for field, column in zip(about["fields"], columns, strict=True)}

    assert chance(5.5) > 0.26 > chance(5.5, EAST_LON, LAT) > 0.06
    for lon, expected in ((LON, (BANDS[4], BAND_PURPLE)), (EAST_LON, (BANDS[3], BAND_RED))):
        found = at("p30_class_6lower_bands", lon)
        assert (found["band"], found["fill"]) == expected
    assert 6 < intensity_with(0.03, 30) < 6.49
    assert at("intensity_3pct_30y_classes", LON)["jma_class"] == "6+"


def test_the_layout_is_that_of_the_specification(out):
    comments, table = read_layout(out / "jshis_layout.csv")
    stems = "T30_P03", "T30_P06", "T50_P02", "T50_P05", "T50_P10", "T50_P39"
    headers = [f"T30_I{tenths}_PS" for tenths in (45, 50, 55, 60)]
    assert list(table) == headers + [f"{a}_{b}" for a in stems for b in ("SI", "BV", "SV")]
    undated = re.sub(r"\d{4}-\d\d-\d\d", "D", "\n".join(comments))
    header = r"#\n# VER. = 1.0\n#\n# DATE = D\n#\n# UPDATED\n(#   D .*\n)+#\n# EPOCH = D\n# CODE, "
    assert re.match(header, undated)
    assert "not the official map" in comments[6] and "not computed but converted" in comments[8]
    number = r", \d\.\d{6}e[+-]\d\d"
    last = (out / "jshis_layout.csv").read_text().splitlines()[-1]
    assert re.fullmatch(rf"\d{{8}}({number}){{4}}(, \d\.\d{number}{number}){{6}}", last)

    row = table.loc[CELL]
    assert row[headers].tolist() == pytest.approx([*map(chance, (4.5, 5, 5.5, 6))], rel=0.005)
    for stem in stems:
        level = intensity_with(int(stem[-2:]) / 100, int(stem[1:3]))
        assert 2.68 + 1.72 * np.log10(row[f"{stem}_SV"]) == pytest.approx(level, abs=0.02)
        assert -0.02 < level - row[f"{stem}_SI"] < 0.11


def test_bedrock_velocity_has_the_amplification_of_the_specification(hazard_store, tmp_path):
    """Its example of a ground file gives ARV 0.6689 for AVS30 641.3."""
    maps = Maps(hazard_store)
    values = maps.values
    maps.values = lambda name: np.full(len(maps.cells), 641.3) if "avs" in name else values(name)
    maps.attributes["from_year"] = 2020.5
    write_jshis(maps, [], [], tmp_path)
    comments, table = read_layout(tmp_path / "jshis_layout.csv")
    assert np.allclose(table["T50_P10_SV"] / table["T50_P10_BV"], 0.6689, atol=0.0001)
    assert "# EPOCH = 2020-07-02" in comments


def test_refusals_write_nothing(cli, hazard_store, summary_store, tmp_path):
    for store, flags, cause in (
        (summary_store, ["--format=jshis"], "only for a hazard map"),
        (hazard_store, ["--event=great"], "no maps of single earthquakes"),
        (hazard_store, ["--format=gpkg", "--layer=leading_share_1"], "bands of probability"),
    ):
        assert refused(cli("export", store, "--out", tmp_path / "gis", *flags), cause)
    assert not (tmp_path / "gis").exists()
