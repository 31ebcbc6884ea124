"""Publishers' own files, against their raw text and against ObsPy."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
import xarray as xr

from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import read_catalog, survey_catalog
from gridcalc.model.geodesy import distance_km

# What marks a record in the raw text, and how many of them are not usable earthquakes.
RECORDS = {
    "fdsn_events.txt": (rb"(?m)^\d", 0),
    "gcmt_jan15_nw_pacific.ndk": (rb"CENTROID", 0),
    "jma_hypo_9records_quoted.txt": (rb"(?m)^[JU]", 0),
    "jma_hypo_h201902_2records.txt": (rb"(?m)^J", 0),
    "jma_shindo_db_layout_2011-03-11.csv": (rb"(?m)^20", 9),
    "jma_shindo_db_地震リスト.csv": (rb"(?m)^20", 0),
    "jma_shindo_hypocenters_M6.5_1993-2021.dat": (rb"(?m)^[AB]", 0),
    "jma_shindo_i1993_kushiro.dat": (rb"(?m)^[AB]", 0),
    "jma_shindo_i2003_head.dat": (rb"(?m)^[AB]", 0),
    "jma_xml_20210216221043_0_VXSE53_010000.xml": (rb"<Earthquake>", 0),
    "jma_xml_20220316151110_0_VXSE53_010000.xml": (rb"<Earthquake>", 0),
    "quakeml_iris_events.xml": (rb"<event ", 0),
    "quakeml_usgs_event.xml": (rb"<event ", 2),
    "usgs_4.5_month_2013.geojson": (rb'"Feature"', 0),
    "usgs_comcat_japan_M6_2000-2023.csv": (rb"(?m)^20", 1),
    "faults/shakemap_rupture_1995_kobe.json": (rb"metadata", 0),
    "faults/shakemap_rupture_2011_tohoku.json": (rb"metadata", 0),
    "faults/shakemap_rupture_2018_iburi.json": (rb"metadata", 0),
    "faults/srcmod_s2001GEIYOJkake.fsp": (rb"EventTAG", 0),
    "faults/srcmod_s2003TOKACHyagi.fsp": (rb"EventTAG", 0),
}
NONE_NEAR_JAPAN = ("fdsn_events.txt", "quakeml_usgs_event.xml")
POSITION = ["lon", "lat", "depth_km"]


@pytest.fixture
def folder(shared):
    return shared / "testdata/catalogs"


def worldwide(path):
    return survey_catalog(path, CatalogOptions(), worldwide=True).table


def test_no_file_is_left_out(folder):
    assert {path.relative_to(folder).as_posix() for path in folder.rglob("*.*")} == set(RECORDS)


@pytest.mark.slow
@pytest.mark.parametrize("name", RECORDS)
def test_every_record_is_read_or_counted(folder, name):
    mark, unusable = RECORDS[name]
    catalog = survey_catalog(folder / name, CatalogOptions())
    records = len(re.findall(mark, (folder / name).read_bytes()))
    assert len(worldwide(folder / name)) == records - unusable
    skipped = sum(map(int, re.findall(r"skipped (\d+)", " ".join(catalog.notes))))
    assert len(catalog) + skipped == records


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in RECORDS if name not in NONE_NEAR_JAPAN])
def test_every_file_runs_to_a_store(folder, name, cli, tmp_path):
    store = tmp_path / "out.zarr"
    result = cli(
        "run", folder / name, "--out", store, "--direct", "--bbox", "140.8,38.2,140.9,38.3"
    )
    assert result.returncode == 0, result.stderr
    with xr.open_zarr(store) as maps:
        assert list(maps["event"].values) == list(read_catalog(folder / name).table["event_id"])
        assert np.isfinite(maps["intensity"].sel(lon=140.87, lat=38.26, method="nearest")).all()


@pytest.mark.parametrize("name", [name for name in RECORDS if re.match("jma_hypo|.*dat$", name)])
def test_jma_records_against_their_columns(folder, name):
    lines = (folder / name).read_bytes().splitlines()
    for event in worldwide(folder / name).itertuples():
        raw = lines[event.line - 1]
        digits = raw.replace(b" ", b"0").replace(b"-", b"0")
        assert event.event_id == digits[1:15].decode()
        assert abs(event.lat) == pytest.approx(int(digits[21:24]) + int(digits[24:28]) / 6000)
        assert (event.lat < 0) == (b"-" in raw[21:24])
        assert event.lon == pytest.approx(int(digits[32:36]) + int(digits[36:40]) / 6000)
        assert event.depth_km == int(digits[44:49]) / 100
        first = {b"W": event.mw, b"B": event.other_magnitude}.get(raw[54:55], event.mj)
        assert first == int(digits[52:54]) / 10
        assert event.name == raw[68:90].decode("cp932").strip() or raw.isascii()


@pytest.mark.parametrize("name", [name for name in RECORDS if "shindo_db" in name])
def test_the_intensity_database_against_its_rows(folder, name):
    lines = (folder / name).read_text(encoding="utf-8-sig").splitlines()
    for event in worldwide(folder / name).itertuples():
        day, clock, _, *place, size, _ = lines[event.line - 1].split(",")
        lat, lat_min, lon, lon_min, depth = map(float, re.findall(r"[\d.]+", " ".join(place)))
        assert event.time == pd.Timestamp(f"{day} {clock}+09:00")
        expected = (lon + lon_min / 60, lat + lat_min / 60, depth)
        assert (event.lon, event.lat, event.depth_km) == pytest.approx(expected)
        assert (event.mw if size == "9.0" else event.mj) == float(size)


@pytest.mark.parametrize("name", [name for name in RECORDS if "jma_xml" in name])
def test_telegrams_against_their_descriptions(folder, name):
    text = (folder / name).read_text(encoding="utf-8")
    described = " ".join(re.findall(r'description="(北緯[^"]*|Ｍ[^"]*)', text)).replace("．", ".")
    numbers = [float(number) for number in re.findall(r"[\d.]+", described)]
    assert worldwide(folder / name).loc[0, ["lat", "lon", "depth_km", "mj"]].tolist() == numbers


def test_usgs_files_against_their_fields(folder):
    with (folder / "usgs_comcat_japan_M6_2000-2023.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["type"] == "earthquake"]
    for feature in json.loads((folder / "usgs_4.5_month_2013.geojson").read_bytes())["features"]:
        place = zip(
            ("longitude", "latitude", "depth"), feature["geometry"]["coordinates"], strict=True
        )
        time = pd.Timestamp(feature["properties"]["time"], unit="ms", tz="UTC")
        rows.append({**feature["properties"], **dict(place), "id": feature["id"], "time": time})
    events = pd.concat([worldwide(folder / name) for name in sorted(RECORDS)[:-3:-1]])
    for row, event in zip(rows, events.itertuples(), strict=True):
        assert (event.event_id, event.time) == (row["id"], pd.Timestamp(row["time"]))
        assert (event.lon, event.lat) == (float(row["longitude"]), float(row["latitude"]))
        assert event.depth_km == max(float(row["depth"]), 0)
        is_moment = row["magType"].lower()[:2] in ("mw", "mt")
        assert (event.mw if is_moment else event.other_magnitude) == float(row["mag"])
        assert np.isnan(event.mj)


@pytest.mark.parametrize(
    ("name", "km_per_unit"),
    [
        ("gcmt_jan15_nw_pacific.ndk", 0.001),
        ("fdsn_events.txt", 0.001),
        ("quakeml_iris_events.xml", 1),
    ],
)
def test_against_obspy(folder, name, km_per_unit):
    events = worldwide(folder / name).itertuples()
    for event, peer in zip(events, obspy.read_events(folder / name), strict=True):
        origin = peer.origins[0]
        expected = (origin.longitude, origin.latitude, origin.depth * km_per_unit)
        assert (event.lon, event.lat, event.depth_km) == pytest.approx(expected)
        assert event.time.timestamp() == pytest.approx(origin.time.timestamp, abs=1e-3)
        assert np.nanmax([event.mw, event.other_magnitude]) == peer.magnitudes[0].mag
        for mechanism in peer.focal_mechanisms:
            plane = mechanism.nodal_planes.nodal_plane_1
            assert (event.strike, event.dip, event.rake) == (plane.strike, plane.dip, plane.rake)


def test_an_fnet_list_against_obspy(require):
    path = Path(obspy.__file__).parent / "io/nied/tests/data/FNETMTCATALOG"
    require(path.exists(), "the F-net sample in ObsPy's wheel")
    (peer,), event = obspy.read_events(path), read_catalog(path).table.iloc[0]
    origin = peer.origins[0]
    assert list(event[POSITION]) == [origin.longitude, origin.latitude, origin.depth / 1000]
    assert event.time.timestamp() == origin.time.timestamp
    assert event.mw == peer.magnitudes[1].mag


@pytest.mark.parametrize("name", [name for name in RECORDS if "shakemap" in name])
def test_ruptures_against_their_json(folder, name):
    raw, catalog = json.loads((folder / name).read_bytes()), read_catalog(folder / name)
    expected = [raw["metadata"][key] for key in ("id", "lon", "lat", "depth", "mag")]
    assert catalog.table.loc[0, ["event_id", *POSITION, "mw"]].tolist() == expected
    geometry = raw["features"][0]["geometry"]
    rings = [] if geometry["type"] == "Point" else geometry["coordinates"][0]
    planes = catalog.fault_corners.get(expected[0], np.empty(0))
    assert planes.tolist() == [ring[:4] for ring in rings]


@pytest.mark.parametrize("name", [name for name in RECORDS if "srcmod" in name])
def test_fsp_planes_pass_through_their_top_row_of_subfaults(folder, name):
    text, catalog = (folder / name).read_text(encoding="ascii"), read_catalog(folder / name)
    assert catalog.table.at[0, "mw"] == float(re.search(r"Mw = (\S+)", text)[1])
    (planes,) = catalog.fault_corners.values()
    segments = text.split("SEGMENT #")[1:] or [text]
    for plane, segment in zip(planes, segments, strict=True):
        rows = np.array(
            [row.split() for row in re.findall(r"(?m)^ +\d+\..*", segment)], dtype=float
        )
        lat, lon, _, _, top_km = rows[rows[:, 4] == rows[:, 4].min(), :5].mean(axis=0)
        assert distance_km(lon, lat, *plane[:2, :2].mean(axis=0)) < 1
        assert plane[:2, 2] == pytest.approx(top_km, abs=0.01)
