"""Damaged files give a sound result or an InputError, and nothing else."""

import io
import json
import os
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.inputs.catalog.writer import write_catalog
from gridcalc.inputs.ground.layers import read_site_layer
from gridcalc.inputs.ground.lists import read_mesh, read_sites
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.observations import read_observations
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.messages import Message
from gridcalc.model.site.columns import SITE_RANGES
from tests.inputs.catalog.samples import SAMPLES, hypocentre, station, telegram
from tests.inputs.ground.test_ground_files import JSHIS, polygons
from tests.inputs.tables.test_reading import SAVED

# ObsPy itself gives the second as it is imported.
pytestmark = pytest.mark.filterwarnings("error", "ignore:SelectableGroups:DeprecationWarning")
fuzzing = settings(max_examples=int(os.environ.get("FUZZ_EXAMPLES", "40")))

PIECES = [
    "", " ", "\n", "\r", "\t", ",", ";", '"', "#", "-", ".", "0", "-1", "99", "1e999", "1e308",
    "9" * 30, "nan", "null", "true", "[]", "{}", "[", "<", "&", "\0", "不明", "９", "°", "²",
    '"\\ud800"', "\ufeff", "%", "/", "x",
]  # fmt: skip
CATALOGS = {name: text for name, (text, _) in SAMPLES.items()} | {
    "faults": "lon,lat,depth_km,mw,strike,dip,type,fault_corners,fault_file\n"
    '141,38,9,7,10,45,slab,"MULTIPOLYGON Z (((141 38 0, 141 39 0, 142 39 9, 142 38 9, 141 38 0)))",'
    "\n141,38,9,7,,,,,planes.csv\n",
    "minutes": "time (UTC+9),緯度,分,秒,経度,分,深さ,M(Mw)\n2020/1/2 3:04,38,30,5,141,15,9,6\n",
    "declared": '<?xml version="1.0" encoding="EUC-JP"?>' + SAMPLES["quakeml"][0],
}
ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(PIECES),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("time"), inner),
    max_leaves=4,
)
PLANES = "lon,lat,top_km,strike,dip,length_km,width_km\n141,38,3,0,30,20,40\n"
STATIONS = "site_id,name,lon,lat,start,end,avs30\n1234500,北,141,38,1996,2020-03-04,300\n"
OBSERVATIONS = {
    "stations.csv": STATIONS,
    "code_p.dat": "1234500\t北\t3800\t14100\t199699999999\t\n",
    "readings.csv": "event_id,site_id,lon,lat,intensity\n20200203040506,a,141,38,5弱\n",
    "bulletin.dat": hypocentre("B") + hypocentre("B") + station("1234500", "A", "47"),
    "telegram.xml": telegram(stations=[("北", "0000001", "5-")]),
}

SCENARIO = """catalog: ~/a.csv
select: {since: 2011-03-11, region: [139, 35, 142, 39], min_magnitude: 5.5}
site:
  - {path: b.json, field: 1, classes: {07: 1}}
tile_size: 80
"""


@st.composite
def damaged(draw, content):
    """With a few words or bytes replaced, and sometimes cut short."""
    data = content if isinstance(content, bytes) else content.encode()
    for _ in range(draw(st.integers(1, 3))):
        words = [word.span() for word in re.finditer(rb'"[^"]*"|[\w.]+|\[[^\[\]]*\]', data)]
        byte = st.integers(0, len(data)).map(lambda start: (start, start + 1))
        start, end = draw(st.one_of(st.sampled_from(words or [(0, 0)]), byte))
        piece = draw(st.one_of(st.sampled_from(PIECES).map(str.encode), st.binary(max_size=2)))
        data = data[:start] + piece + data[end:]
    return data[: draw(st.integers(0, len(data)))] if draw(st.integers(0, 9)) == 9 else data


@pytest.mark.slow
@pytest.mark.parametrize("name", CATALOGS)
@fuzzing
@given(data=st.data())
def test_catalogs(tmp_path, name, data):
    (tmp_path / "file").write_bytes(data.draw(damaged(CATALOGS[name])))
    planes = data.draw(st.one_of(st.just(PLANES.encode()), damaged(PLANES)))
    (tmp_path / "planes.csv").write_bytes(planes)
    check_catalog(tmp_path / "file")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["jma-json", "p2pquake", "ffm"])
@fuzzing
@given(data=st.data())
def test_json_of_another_shape(tmp_path, name, data):
    def changed(node):
        if not node or not isinstance(node, list | dict) or data.draw(st.integers(0, 7)) == 7:
            return data.draw(ANY_JSON)
        key = data.draw(st.sampled_from(list(node if isinstance(node, dict) else range(len(node)))))
        node[key] = changed(node[key])
        return node

    (tmp_path / "file").write_text(json.dumps(changed(json.loads(CATALOGS[name]))))
    check_catalog(tmp_path / "file", format=name, skip_bad_rows=data.draw(st.booleans()))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["jma-list", "zmap", "cmtsolution", "nrml", "openquake"])
@fuzzing
@given(data=st.data())
def test_a_forced_format(tmp_path, name, data):
    other = st.sampled_from(["", "#", *CATALOGS.values()]).map(str.encode)
    (tmp_path / "file").write_bytes(data.draw(damaged(CATALOGS[name] * 2) | other))
    check_catalog(tmp_path / "file", format=name, skip_bad_rows=True)


def check_catalog(path, **options):
    try:
        catalog = read_catalog(path, CatalogOptions(**options))
    except InputError as error:
        assert isinstance(error.cause, Message)
    else:
        assert all(isinstance(note, Message) for note in catalog.notes)
        table = catalog.table
        assert table["event_id"].is_unique
        assert table["depth_km"].between(0, 800).all() and table["lat"].between(0, 70).all()
        assert table[["mj", "mw", "other_magnitude"]].max(axis=1).between(-3, 10).all()
        assert all(np.isfinite(corners).all() for corners in catalog.fault_corners.values())
        write_catalog(catalog, io.StringIO())


@pytest.mark.slow
@pytest.mark.parametrize("content", [JSHIS, polygons({"geology": 3})], ids=["jshis", "geojson"])
@fuzzing
@given(data=st.data())
def test_ground_files(tmp_path, content, data):
    (tmp_path / "file").write_bytes(data.draw(damaged(content)))
    with suppress(InputError):
        assert (read_mesh(tmp_path / "file") >= 30_000_000).all()
    with suppress(InputError):
        table = read_site_layer(SiteFile(path=tmp_path / "file"), np.array([53394611])).table
        for name, limits in SITE_RANGES.items():
            assert table[name].dropna().between(*limits).all()


@pytest.mark.slow
@pytest.mark.parametrize("form", ["utf-16", "cp932", "decimal commas", "gzip", "zip", "xlsx"])
@fuzzing
@given(data=st.data())
def test_encodings_and_archives(tmp_path, form, data):
    (tmp_path / "file").write_bytes(data.draw(damaged(SAVED[form])))
    with pytest.raises(InputError):  # at the least, for want of a longitude
        read_sites(tmp_path / "file")


@pytest.mark.slow
@pytest.mark.parametrize("name", OBSERVATIONS)
@fuzzing
@given(data=st.data())
def test_observations(tmp_path, name, data):
    for file, text in OBSERVATIONS.items():
        content = data.draw(damaged(text)) if file == name else text.encode()
        (tmp_path / file).write_bytes(content)
    with suppress(InputError):
        stations = tmp_path / (name if name == "code_p.dat" else "stations.csv")
        observations = read_observations(tmp_path, stations)
        assert observations.readings["site_id"].isin(observations.stations["site_id"]).all()
        assert observations.readings["intensity"].between(-3, 8).all()


@fuzzing
@given(data=st.data())
def test_scenarios(tmp_path, data):
    (tmp_path / "file").write_bytes(data.draw(damaged(SCENARIO)))
    with suppress(InputError):
        assert 10 <= load_scenario(tmp_path / "file").tile_size <= 640
