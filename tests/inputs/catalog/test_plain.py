import sys

import numpy as np
import pandas as pd
import pytest

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.reader import read_catalog
from tests.inputs.catalog.samples import rupture, telegram

HEADER = "event_id,lon,lat,depth_km,mj\n"
GOOD = "a,141,38,50,7\n"
WITH_FAULT = "event_id,lon,lat,depth_km,mw,fault_file\na,141.25,38.5,45,7,{}\n"
CORNERS = ["141.2,38.3,30", "141.2,38.7,30", "141.4,38.7,50", "141.4,38.3,50"]
THREE = """event_id,time,lon,lat,depth_km,mj
a,2001-01-01 08:00,141,38,50,5
b,2002-01-01 08:00,135,34,10,6
c,2003-01-01 08:00,144,43,100,7
"""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lon,depth_km,mj\n141,50,7\n", "line 1: missing column lat"),
        ("lon,lat,mj\n141,38,7\n", "line 1: missing column depth_km"),
        ("lon,lat,depth_km\n141,38,50\n", "line 1: missing column mj or mw"),
        (HEADER + GOOD + "b,38,141,50,7\n", "line 3: lat 141 is not a latitude: longitude and"),
        (HEADER + "b,141,38,50000,7\n", "line 2: depth_km 50000 is deeper than any earthquake"),
        (HEADER + "b,141,38,-50,7\n", "line 2: depth_km -50 is above the ground"),
        (HEADER + "b,141,38,50,73\n", "line 2: mj 73 is an impossible magnitude"),
        (HEADER + "b,141,38,50,\n", "line 2: no magnitude is given"),
        (HEADER + "b,141,,50,7\n", "line 2: lat has no value"),
        (HEADER + GOOD + "\n" + GOOD, "line 4: duplicate event_id 'a', first on line 2"),
        ("lon,lat,depth_km,mj,mw\n141,38,50,7,0\n", "line 2: mj 7 and mw 0 disagree"),
        ("lon,lat,depth_km,mj,type\n141,38,50,7,deep\n", "line 2: type 'deep' is not crustal"),
        ("lon,lat,depth_km,mj,dip\n141,38,50,7,190\n", "line 2: dip '190' is outside 0 to 180"),
        (HEADER, "the catalog is empty"),
        ("", "the file is empty"),
    ],
)
def test_bad_input_exits_2_with_file_line_and_cause(save, cli, text, message):
    result = cli("catalog", save(text, "quakes.csv"))
    assert (result.returncode, result.stdout) == (2, "")
    assert "quakes.csv" in result.stderr
    assert message in result.stderr


def test_skipped_rows_are_counted_and_bad_ones_listed(save, cli):
    rows = "b,141,38,50,不明\nc,141,38,x,7\nd,-72,-38,30,9.5\ne,NaN,NaN,NaN,6\n"
    result = cli("catalog", save(HEADER + GOOD + rows), "--skip-bad-rows")
    assert result.stdout.splitlines()[1:] == ["a,,141,38,50,7,"]
    for note in ("1 record with no magnitude", "line 4: depth_km 'x'", "1 event beyond reach"):
        assert note in result.stderr
    assert "1 record with no hypocentre" in result.stderr


def test_far_events_are_shown_on_request_but_never_run(save, cli):
    path = save(HEADER + "d,287.5,-38,30,9.5\n")
    assert "d,,-72.5,-38" in cli("catalog", path, "--worldwide").stdout
    with pytest.raises(InputError, match="no event is left: skipped 1 event beyond reach"):
        read_catalog(path)


@pytest.mark.parametrize(
    ("flags", "kept"),
    [
        ("--min-magnitude 6", "bc"),
        ("--max-magnitude 6", "ab"),
        ("--since 2002", "bc"),
        ("--until 2002/1/1", "a"),
        ("--until 2002-01-01T00:00Z", "ab"),
        ("--until 2002-01-01T00:00Z --time-zone UTC", "a"),
        ("--region 140,35,142,40", "a"),
    ],
)
def test_filters(save, cli, flags, kept):
    shown = cli("catalog", save(THREE), *flags.split()).stdout
    assert "".join(line[0] for line in shown.splitlines()[1:]) == kept


@pytest.mark.parametrize(
    "flags", ["--since soon", "--region 1,2,3", "--region 35,140,40,142", "--min-magnitude nan"]
)
def test_a_bad_filter_exits_2(save, cli, flags):
    result = cli("catalog", save(THREE), *flags.split())
    assert result.returncode == 2
    assert flags.split()[0].removeprefix("--") in result.stderr


def test_a_bare_magnitude_is_mj_with_a_note_unless_the_user_says(read):
    text = "lon,lat,depth,magnitude\n141,38,50,7\n"
    assert read(text).table.at[0, "mj"] == 7
    assert "as Mj for 1 event" in read(text).notes[0]
    stated = read(text, magnitude_type="mw")
    assert (stated.table.at[0, "mw"], stated.notes) == (7, ())
    assert read(text, magnitude_type="mb").table.at[0, "other_magnitude_type"] == "mb"


def test_a_header_can_state_the_time_zone(read):
    catalog = read("Time (UTC),lon,lat,depth,mj\n869/7/9 12:00,143,38,20,8.3\n")
    assert (catalog.table.at[0, "time"].year, catalog.table.at[0, "time"].hour) == (869, 12)
    assert catalog.notes == ()


def test_made_ids_are_unique_and_do_not_depend_on_order(read):
    rows = [",141,38,50,7", ",142,38,50,7", "2001/2/3,141,38,9,5", "2001/2/3,141,38,9,6"]
    rows += ["2001/2/3 4:05:06,141,38,9,6"]

    def ids(lines):
        return list(read("\n".join(["time,lon,lat,depth,mj", *lines])).table["event_id"])

    assert ids(rows) == ids(rows[::-1])[::-1]
    assert ids(rows)[-1] == "20010203040506"
    assert len(set(ids(rows * 3))) == 15


def test_ids_stay_text_and_never_become_formulas(save, cli, read):
    shown = cli("catalog", save(HEADER + "007,141,38,50,7\n=1+1,141,38,50,7\n")).stdout
    assert [line.split(",")[0] for line in shown.splitlines()[1:]] == ["007", "'=1+1"]
    assert list(read(shown).table["event_id"]) == ["007", "=1+1"]


def test_a_size_without_a_strike_is_reported(read):
    assert "no strike" in read("lon,lat,depth,mj,length_km\n141,38,50,7,40\n").notes[0]


def test_in_a_folder_later_files_revise_and_withdraw(save, tmp_path):
    save(WITH_FAULT.format("rupture.json"), "1.csv")
    save(rupture(), "rupture.json")
    save(telegram(size="6.1"), "2.xml")
    save(telegram(size="6.5"), "3.xml")
    save("not a catalog", "README.txt")
    catalog = read_catalog(tmp_path)
    pd.testing.assert_series_equal(catalog.table["mj"], pd.Series([np.nan, 6.5], name="mj"))
    assert catalog.notes == ("1 event revised by a later report: 20200203040510",)
    assert [file.name for file in catalog.files] == ["1.csv", "2.xml", "3.xml"]
    assert (list(catalog.fault_corners), catalog.fault_files) == (
        ["a"],
        (tmp_path / "rupture.json",),
    )

    save(telegram(kind="取消"), "4.xml")
    save(HEADER + GOOD, "5.csv")
    catalog = read_catalog(tmp_path)
    assert (list(catalog.table["event_id"]), catalog.fault_corners) == (["a"], {})


def test_a_fault_file_of_corners(save, read):
    rows = [f"{owner},{corner}" for owner in "ab" for corner in CORNERS]
    save("\n".join(["event_id,lon,lat,depth_km", *rows]), "fault.csv")
    expected = [[list(map(float, corner.split(","))) for corner in CORNERS]]
    assert read(WITH_FAULT.format("fault.csv")).fault_corners["a"].tolist() == expected


def test_a_fault_file_of_sizes_starts_each_plane_at_its_top_edge(save, read):
    save("lon,lat,top_km,strike,dip,length_km,width_km\n141,38.5,30,0,30,20,40\n", "fault.csv")
    (plane,) = read(WITH_FAULT.format("fault.csv")).fault_corners["a"]
    north = 38.5 + 20 / 111.195
    east = 141 + 40 * np.cos(np.radians(30)) / (111.195 * np.cos(np.radians(38.6)))
    expected = [[141, 38.5, 30], [141, north, 30], [east, north, 50], [east, 38.5, 50]]
    np.testing.assert_allclose(plane, expected, atol=0.002)


@pytest.mark.parametrize(
    ("name", "corners", "cause"),
    [
        ("absent.csv", CORNERS, "no such file"),
        ("../fault.csv", CORNERS, "within the catalog's folder"),
        ("C:\\fault.csv", CORNERS, "within the catalog's folder"),
        ("fault.csv", CORNERS[:3], "3 corners follow"),
        ("fault.csv", [CORNERS[n] for n in (0, 1, 3, 2)], "go round it in order"),
        ("fault.csv", [corner + "000" for corner in CORNERS], "impossible depth"),
        ("fault.csv", [corner.replace("141", "135") for corner in CORNERS], "from the hypocentre"),
    ],
)
def test_a_bad_fault_is_a_bad_row(save, read, name, corners, cause):
    save("\n".join(["lon,lat,depth_km", *corners]), "fault.csv")
    with pytest.raises(InputError, match=cause) as raised:
        read(WITH_FAULT.format(name))
    assert raised.value.line == 2


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege there")
def test_a_fault_file_may_not_be_a_link_out_of_the_folder(save, tmp_path):
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner/link.json").symlink_to(save(rupture(), "rupture.json"))
    with pytest.raises(InputError, match="within the catalog's folder"):
        read_catalog(save(WITH_FAULT.format("link.json"), "inner/catalog.csv"))
