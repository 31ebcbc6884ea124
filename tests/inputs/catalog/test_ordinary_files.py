"""Everyday quirks of publishers' files, and the cases in `../shared` that show them."""

import re
from pathlib import Path

import obspy
import pandas as pd
import pytest

from gridcalc.inputs.catalog.reader import read_catalog
from tests.inputs.catalog.samples import quakeml

# The number of events, and the first one's lon, lat, depth and magnitude.
CASES = {
    "jma_daily_list.txt": (2, 137.27, 37.495, 16, 7.6),
    "jma_db_unknown_time.csv": (1, 139.135, 35.33, 23, 7.9),
    "jma_bosai_list.json": (1, 139.3, 37.2, 10, 6.2),
    "p2pquake.json": (1, 139.3, 37.2, 10, 6.2),
    "fnet_current.txt": (1, 143.4, 39.5, 12, 6.6),
    "mixed_date_forms.csv": (11, 135.018, 34.583, 21.9, 6.9),
    "quakeml_event_type.xml": (1, 142, 38, 30, 6.5),
    "usgs_ffm.geojson": (1, 135.05, 35.02, 5, 6.5),
    "openquake_rupture.xml": (1, 135.1, 35, 8, 7),
    "openquake_ruptures.csv": (1, 140, 35.2, 19.4, 8.2),
    "zmap.txt": (1, 130.754, 32.791, 10, 7),
    "cmtsolution.txt": (1, 142, 38, 20, 6.7),
}


@pytest.mark.parametrize("name", CASES)
def test_shared_cases(shared, name):
    catalog = read_catalog(shared / "cases/refused" / name)
    first = catalog.table.iloc[0]
    found = (len(catalog), first.lon, first.lat, first.depth_km, first[["mj", "mw"]].max())
    assert found == pytest.approx(CASES[name])
    assert bool(catalog.fault_corners) == name.endswith(("ffm.geojson", "rupture.xml"))


def test_every_quakeml_event_type(read):
    schema = (Path(obspy.__file__).parent / "io/quakeml/data/QuakeML-BED-1.2.xsd").read_text()
    listing = schema.partition('name="EventType"')[2].partition("</xs:simpleType>")[0]
    kinds = re.findall('value="(.*?)"', listing)
    assert len(kinds) == 44
    head, event, tail = re.split("(?s)(<event .*</event>)", quakeml())
    event = re.sub("<type>earthquake</type>", "", event)
    typed = (
        re.sub("<event [^>]*>", f'<event publicID="smi:x/{n}"><type>{kind}</type>', event)
        for n, kind in enumerate(kinds)
    )
    kept = {kinds[int(n)] for n in read(head + "".join(typed) + tail).table["event_id"]}
    induced = {"reservoir loading", "fluid injection", "fluid extraction"}
    assert kept == {"earthquake", "not reported", "induced or triggered event", *induced}


@pytest.mark.parametrize("before", [0, 1, 150])
def test_whole_times_among_times_of_day(read, before):
    usual, whole = "01/20/2012,01:02:03", "2011-03-13T02:23:34Z,2011-03-13T02:23:34Z"
    rows = [*[usual] * before, whole, "2012/1/21,2012/1/21 4:05", usual]
    text = "date,time,lon,lat,depth,mw\n" + "".join(f"{row},141,38,9,6\n" for row in rows)
    expected = ["2011-03-13T02:23:34Z", "2012-01-20T19:05:00Z", "2012-01-19T16:02:03Z"]
    assert read(text).table["time"].tolist()[-3:] == list(map(pd.Timestamp, expected))


@pytest.mark.parametrize(
    ("header", "time", "gap"),
    [
        ("Origin_Time(UT)", "2020/02/02,19:05:06", " "),
        ("Date Origin_Time(JST)", "2020/2/3 4:05:06", "\t"),
    ],
)
def test_fnet_headers_with_underscores(read, header, time, gap):
    text = (
        f"{header} Latitude(deg) Longitude(deg) JMA_Depth(km) JMA_Magnitude(Mj) Region_Name Strike "
        f"MT_Depth(km) MT_Magnitude(Mw)\n{time} 38.5 141.25 45 6.5 OFF_THERE 187;35 50 6.4\n"
    )
    (event,) = read(text.replace(" ", gap)).table.itertuples()
    assert (event.depth_km, event.mj, event.mw, event.strike) == (45, 6.5, 6.4, 187)
    assert (event.time, event.name) == (pd.Timestamp("2020-02-02T19:05:06Z"), "OFF_THERE")
