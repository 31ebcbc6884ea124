"""A file of a format that is not read is refused by that format's name, by every reader."""

import bz2
import json
import sqlite3
from contextlib import closing, suppress
from importlib.resources import files

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridcalc.errors import InputError, Unrecognised
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.inputs.exposure.census import read_exposure
from gridcalc.inputs.ground.lists import read_mesh, read_sites
from gridcalc.inputs.observations import read_observations
from gridcalc.inputs.observations.stations import read_stations
from gridcalc.inputs.tables import load
from gridcalc.studies.records.readers import read_records
from gridcalc.studies.soil.logs import read_profile
from tests.inputs.catalog.test_fuzz import damaged
from tests.inputs.tables.test_archives import zip_of

READERS = {
    "catalog": read_catalog,
    "sites": read_sites,
    "mesh": read_mesh,
    "observations": read_observations,
    "stations": lambda path: read_stations(load(path)),
    "soil": read_profile,
    "record": lambda path: read_records([path], 100),
    "exposure": lambda path: read_exposure([path]),
}
XML = '<?xml version="1.0"?>\n<!-- <made up> -->\n'
STATION = {"code": "A", "station_type": "seismic", "intensity": 6.5, "lon": 135, "lat": 35}
FEATURES = {"type": "FeatureCollection", "features": [{"type": "Feature", "properties": STATION}]}
MADE_UP = {
    "borehole XML": (
        '<?xml version="1.0" encoding="Shift_JIS"?>\n<!DOCTYPE ボーリング情報 SYSTEM "B.DTD">\n'
        '<ボーリング情報 DTD_version="4.00">\n<深度> 1 </深度>\n</ボーリング情報>'
    ).encode("cp932"),
    "ShakeMap station": json.dumps(FEATURES, indent=1).encode(),
    "a ShakeMap station": b'<shakemap-data map_version="1"><stationlist/></shakemap-data>',
    "ShakeMap grid": f'{XML}<shakemap_grid event_id="a">\n135 35 4\n</shakemap_grid>'.encode(),
    "GML": f'{XML}<ksj:Dataset\n xmlns:gml="http://www.opengis.net/gml/3.2"/>'.encode("utf-16"),
    "OpenQuake site model": f'{XML}<nrml xmlns="urn:a">\n <siteModel/></nrml>'.encode(),
    "Esri ASCII grid": b"ncols 2\r\nnrows 1\r\nxllcorner 135\r\n300 400\r\n",
    "NIED's CSV": b"#K-NET CSV\n#Time,RelativeTime(s),N-S(gal)\n2020/01/02 03:04:05.00,0.00,1.5\n",
    "PEER": b"PEER NGA STRONG MOTION DATABASE RECORD\nACCELERATION TIME SERIES\n1 2 3 4 5\n",
    "WIN32": bytes.fromhex("00000000 2020010203040500 0000000a 00000100"),
    "TIFF": b"II*\0\x08\0\0\0",
    "JPEG": b"\xff\xd8\xff\xe0\0\x10JFIF\0",
    "HDF5": b"\x89HDF\r\n\x1a\n\0",
    "RAR": b"Rar!\x1a\x07\x01\0",
    "LZH": b"\x20\x55-lh5-" + bytes(12) + b"\x20\x02",
    "bzip2": bz2.compress(b"lon,lat\n"),
    "Word": zip_of({"[Content_Types].xml": b"<a/>", "word/document.xml": b"<a/>"}),
    "PowerPoint": zip_of({"[Content_Types].xml": b"<a/>", "ppt/presentation.xml": b"<a/>"}),
    "OpenDocument": zip_of({"content.xml": b"<a/>", "META-INF/manifest.xml": b"<a/>"}),
    "shapefile": zip_of({"a/b.SHP": b"1", "a/b.dbf": b"1"}),
    "KML": zip_of({"doc.kml": f"{XML}<kml/>".encode()}),
}
OBSPYS = {
    "StationXML": "stationxml/minimal_station.xml",
    "SeisComP": "seiscomp/version0.9",
    "KML": "kml/catalog.kml",
    "shapefile": "shapefile/catalog.shp",
    "dBASE": "shapefile/catalog.dbf",
    "miniSEED": "mseed/test.mseed",
    "SAC": "sac/test.sac",
    "WIN": "win/10030302.00",
    "Nordic": "nordic/01-0411-15L.S201309",
    "ISF": "iaspei/19670130012028.isf",
    "NonLinLoc": "nlloc/nlloc.hyp",
    "hypoDD": "hypodd/example.pha",
    "K-NET": "nied/test.knet",
}
# Sites may be in these. A GeoPackage is SQLite, and ShakeMap's list is GeoJSON.
GIS_FORMATS = (
    "GeoJSON", "GeoPackage", "SQLite", "shapefile", "ShakeMap station", "ShakeMap station list",
)  # fmt: skip
WIDE_ENCODINGS = [
    pytest.param(name, marks=pytest.mark.slow) for name in ("utf-16-be", "utf-16-le", "utf-32")
]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "file"


def assert_named(path, name, but=""):
    for kind, read in READERS.items():
        if kind != but and not (kind == "sites" and name in GIS_FORMATS):
            with pytest.raises(InputError, match=f": this is [^;]*{name}") as raised:
                read(path)
            assert (raised.value.file, raised.value.line) == (path, None), kind


@pytest.mark.parametrize("name", MADE_UP)
def test_made_up_files(file, name):
    file.write_bytes(MADE_UP[name])
    assert_named(file, name)


@pytest.mark.slow
@pytest.mark.parametrize("name", OBSPYS)
def test_obspys_samples(name):
    folder, sample = OBSPYS[name].split("/")
    path = files("obspy") / "io" / folder / "tests" / "data" / sample
    if not path.is_file():
        pytest.skip("this release of ObsPy lacks the sample")
    assert_named(path, name, but="record" if name == "K-NET" else "")


@pytest.mark.parametrize(("name", "application"), [("SQLite", 0), ("GeoPackage", 0x47504B47)])
def test_databases(file, name, application):
    with closing(sqlite3.connect(file)) as database:
        database.executescript(f"PRAGMA application_id = {application}; CREATE TABLE a (lon)")
    assert_named(file, name)


def test_parquet(file):
    pq.write_table(pa.table({"lon": [135.0]}), file)
    assert_named(file, "Parquet")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (r"XML \(<sites>\)", f"{XML}<a:sites>\nsite_id lon lat depth vs intensity\n</a:sites>"),
        ("JSON", json.dumps([{"code": 53394611, "intensity": 4, "depth": 3, "x": 1}], indent=1)),
        ("GeoJSON", '{"type": "Feature", "long": "' + "x" * 200_000 + '"}'),
        ("a web page", "<!DOCTYPE html>\n<html><body>Sign in</body></html>"),
    ],
    ids=["xml", "json", "one long line", "html"],
)
def test_any_document_where_a_table_was_expected(saved, name, text):
    assert_named(saved(text), name, but="catalog")


@pytest.mark.parametrize(
    "title",
    ["<kml> sites", '{"made": "today"}', "DATA_TYPE BULLETIN IMS1.0", "PAR1", "BZh9", "GIF89a"],
)
@pytest.mark.parametrize("encoding", ["utf-8", *WIDE_ENCODINGS])
def test_a_table_is_read_whatever_its_title(saved, title, encoding):
    path = saved(f"{title}\nid,lon,lat,depth_km,mj\na,135,35,10,6\n", encoding=encoding)
    catalog = read_catalog(path, CatalogOptions(format="table"))
    assert read_sites(path)["lon"].tolist() == catalog.table["lon"].tolist() == [135]


def test_a_name_does_not_change_whether_a_feed_may_recover(file):
    for name, may_recover in [("borehole XML", True), ("Esri ASCII grid", True), ("RAR", False)]:
        file.write_bytes(MADE_UP[name])
        with pytest.raises(InputError) as raised:
            read_catalog(file)
        assert isinstance(raised.value, Unrecognised) == may_recover


@pytest.mark.slow
@given(data=st.data())
def test_damaged_files_give_an_input_error(file, data):
    file.write_bytes(data.draw(st.sampled_from(list(MADE_UP.values())).flatmap(damaged)))
    for read in READERS.values():
        with suppress(InputError):
            read(file)


def test_the_shared_cases(shared):
    assert_named(shared / "cases/refused/borehole.xml", "borehole XML")
    assert_named(shared / "cases/refused/shakemap_stationlist.json", "ShakeMap station list")
    assert_named(shared / "testdata/slab/slab2_pacific_depth.nc", "NetCDF")
