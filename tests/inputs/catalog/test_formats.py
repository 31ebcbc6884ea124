import numpy as np
import pandas as pd
import pytest

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.reader import read_catalog
from tests.inputs.catalog.samples import FSP, NDK, SAMPLES, hypocentre, quakeml, rupture, telegram


@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("cp932", "\r\n"), ("utf-16", "\r\n")]
)
@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_gives_the_same_earthquake(save, name, encoding, end):
    text, magnitudes = SAMPLES[name]
    (event,) = read_catalog(save(text.replace("\n", end), encoding=encoding)).table.itertuples()
    assert (event.lon, event.lat, event.depth_km) == (141.25, 38.5, 45)
    expected = [6.5 if "mj" in magnitudes else np.nan, 6.4 if "mw" in magnitudes else np.nan]
    np.testing.assert_equal([event.mj, event.mw, event.other_magnitude], [*expected, np.nan])
    assert (
        event.time is pd.NaT
        if name.startswith(("fsp", "openquake", "nrml"))
        else event.time == pd.Timestamp("2020-02-02T19:05:06Z")
    )


@pytest.mark.parametrize(
    "name",
    [n if n in ("plain", "fsp") else pytest.param(n, marks=pytest.mark.slow) for n in SAMPLES],
)
def test_what_the_command_shows_reads_back_to_the_same_events(save, cli, name):
    first = read_catalog(save(SAMPLES[name][0]))
    again = read_catalog(save(cli("catalog", first.files[0]).stdout, "shown.csv"))
    pd.testing.assert_frame_equal(*(part.table.drop(columns="line") for part in (first, again)))
    assert again.notes == ()
    assert again.fault_corners.keys() == first.fault_corners.keys()
    for event_id, corners in first.fault_corners.items():
        np.testing.assert_allclose(again.fault_corners[event_id], corners, atol=1e-4)


def test_a_format_can_be_forced(read):
    with pytest.raises(InputError, match="line 1: not valid JSON"):
        read(hypocentre(), format="geojson")


@pytest.mark.parametrize(
    ("fields", "column", "value"),
    [
        ({"depth": " 45  "}, "depth_km", 45),
        ({"depth": " 453 "}, "depth_km", 45.3),
        ({"sizes": "-5v   "}, "mj", -0.5),
        ({"sizes": "A3v   "}, "mj", -1.3),
        ({"sizes": "64W65D"}, "mj", 6.5),
        ({"sizes": "65D61V"}, "mj", 6.5),
        ({"sizes": "59B   "}, "other_magnitude", 5.9),
        ({"time": "202002030405    "}, "event_id", "20200203040500"),
    ],
)
def test_jma_implied_digits_and_magnitude_types(read, fields, column, value):
    assert read(hypocentre(**fields)).table.at[0, column] == value


def test_jma_records_that_are_no_usable_earthquake_are_counted(read):
    odd = hypocentre(sizes=" " * 6) + hypocentre(depth=" " * 5) + hypocentre(notes="513 ")
    assert read(hypocentre() + odd).notes == (
        "skipped 1 record with no hypocentre",
        "skipped 1 record with no magnitude",
        "skipped 1 record marked as not an earthquake",
    )


def test_malformed_jma_records_are_all_listed(read):
    bad = [hypocentre()[:40] + "\n", hypocentre(depth="4x500"), hypocentre(time="2020023004050600")]
    listing = "line 2: the record is cut short.*\n.*line 3: the depth.*\n.*line 4: .* possible time"
    with pytest.raises(InputError, match=listing):
        read(hypocentre() + "".join(bad))


def test_a_telegram_may_give_minutes_or_a_very_shallow_depth(read):
    event = read(telegram(place="+3830.0+14115.0+0/")).table.iloc[0]
    assert (event.lon, event.lat, event.depth_km) == (141.25, 38.5, 0)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"size": "NaN"}, "no magnitude"),
        ({"place": "+38.5+141.25/"}, "no hypocentre"),
        ({"status": "訓練"}, "drill"),
        ({"place": "north"}, "'north' is not a position"),
    ],
)
def test_a_telegram_without_a_real_event_says_why(read, fields, cause):
    with pytest.raises(InputError, match=cause):
        read(telegram(**fields))


def test_xml_entities_are_refused(read):
    declared = telegram(size="&m;").replace("<Report", '<!DOCTYPE r [<!ENTITY m "6.5">]><Report', 1)
    with pytest.raises(InputError, match="line 2: XML with a DOCTYPE"):
        read(declared)


def test_quakeml_takes_the_preferred_plane_and_doubts_a_depth_in_km(read):
    event = read(quakeml()).table.iloc[0]
    assert (event.event_id, event.strike, event.dip) == ("q1", 200, 25)
    with pytest.raises(InputError, match="depth 45 looks like km"):
        read(quakeml(depth="45"))


def test_a_lost_ndk_line_spoils_one_event(read):
    spoilt = "".join(NDK.replace("1905A", "1905B").splitlines(keepends=True)[:4])
    catalog = read(spoilt + NDK, skip_bad_rows=True)
    assert list(catalog.table["event_id"]) == ["C202002021905A"]
    assert "line 1: not the five lines" in catalog.notes[0]


def test_a_rupture_strip_becomes_planes(read):
    catalog = read(rupture())
    second = [[141.2, 38.5, 30], [141.25, 38.7, 30], [141.45, 38.7, 50], [141.4, 38.5, 50]]
    assert catalog.fault_corners["r1"].shape == (2, 4, 3)
    assert catalog.fault_corners["r1"][1].tolist() == second
    assert catalog.table.at[0, "rake"] == 90
    with pytest.raises(InputError, match="closed rings"):
        read(rupture([second]))


def test_an_fsp_plane_spans_its_subfaults(read):
    south, north = 38.5 - 10 / 111.195, 38.5 + 10 / 111.195
    expected = [[141.25, south, 40], [141.25, north, 40], [141.25, north, 50], [141.25, south, 50]]
    np.testing.assert_allclose(read(FSP).fault_corners["s2020TEST"], [expected], atol=1e-5)
    with pytest.raises(InputError, match="3 subfaults follow, where 4"):
        read(FSP.rstrip().rpartition("\n")[0])
    with pytest.raises(InputError, match="line 10: a corner of the fault is not on Earth"):
        read(FSP.replace("38.455034", "1e999"))
