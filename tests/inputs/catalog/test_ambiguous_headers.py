"""No time is dropped in silence, and no column is taken for what only its name suggests."""

import pandas as pd
import pytest

from gridcalc.errors import InputError

KUMAMOTO = pd.Timestamp("2016-04-16T01:25:06+09:00")


@pytest.fixture
def with_columns(read):
    return lambda header, row: read(f"{header},lon,lat,depth,mj\n{row},130.75,32.79,10,7.3\n")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time_string", "2016-04-15T16:25:06.000000"),
        ("event_time", "2016-04-16 01:25:06"),
        ("yyyy,mm,dd,hh,mm,ss", "2016,4,16,1,25,6"),
        ("Y,M,D,h,m,s", "2016,4,16,1,25,6"),
        ("Year,Mo,Dy,Hr,Mn,Sec,Tsu,Vol", "2016,4,15,16,25,6,,"),
        ("year,month,day,time", "2016,4,16,01:25:06"),
        ("date,hour,minute,second", "2016-04-16,1,25,6"),
        ("year,month,day,hour,min,sec,ms", "2016,4,16,1,25,6,000"),
        ("time,time_zone", "2016-04-15 16:25:06,UTC"),
        ("time,utc_offset", "2016-04-15 21:55:06,+05:30"),
        ("date (UTC),time", "2016-04-15,16:25:06"),
        ("date,h,m,s", "2016-04-16,1,25,6"),
        ("date,hh,mm,ss", "2016-04-16,1,25,6"),
        ("date_utc,time,ampm", "2016-04-15,4:25:06,PM"),
        ("date_utc,hour,mins,secs,午前/午後", "2016-04-15,4,25,6,午後"),
        ("time (input)", "2016-04-16 01:25:06"),
        ("TYPE,DATE,TIME,DEPFIX", "ke,2016-04-15,16:25:06,"),
    ],
)
def test_a_time_is_found_however_it_is_spread(with_columns, header, row):
    assert with_columns(header, row).table.at[0, "time"] == KUMAMOTO


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("when", "2016-04-16 01:25:06"),
        ("検知時刻", "0125"),
        ("decimal_year", "2016.29"),
        ("ts", "1460737506"),
        ("hhmm", "0125"),
        ("year", "2016"),
        ("updated", "2016-04-16 03:00"),
    ],
)
def test_a_column_like_a_time_that_is_not_used_is_named(with_columns, header, row):
    catalog = with_columns(header, row)
    assert catalog.table.at[0, "time"] is pd.NaT
    assert any(repr(header) in note for note in catalog.notes)


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("年,月,日", "23,3,11", "line 2: .*23.* needs all its digits"),
        ("yy,mm,dd", "16,4,16", "line 2: .*needs all its digits"),
        ("time", "1601011200", "line 2: .*count from 1970"),
        ("time,tz", "2016-04-16 01:25,CST", "line 2: the zone 'CST'"),
        ("date (JST),time (UTC)", "2016-04-16,16:25", "line 1: .*different zones"),
        ("date (UTC),time (local)", "2016-04-16,16:25", "line 1: .*different zones"),
    ],
)
def test_a_time_that_could_be_another_is_refused(with_columns, header, row, cause):
    with pytest.raises(InputError, match=cause):
        with_columns(header, row)


def test_isc_gem(read):
    table = read(
        "# date, lat, lon, smajax, sminax, strike, q, depth, unc, q, mw, unc, q, "
        "str1, dip1, rake1, str2, dip2, rake2, type, eventid\n"
        "1923-09-01 02:58:35.00, 35.4, 139.3, 9, 7, 120, B, 15, 9, C, 8.10, 0.2, B,,,,,,,, 1\n"
        "2011-03-11 05:46:23.00, 38.3, 142.5, 3, 3, 130, A, 20, 4, A, 9.09, 0.1, A, "
        "203, 10, 88, 25, 80, 90, BDC, 2\n"
    ).table
    assert table["mw"].tolist() == [8.1, 9.09]
    assert table.at[1, "time"] == pd.Timestamp("2011-03-11T05:46:23Z")
    assert table["strike"].fillna(-1).tolist() == [-1, 203]


@pytest.mark.parametrize(
    ("text", "column", "value"),
    [
        ("lon,lat,depth,mj,SemiMajor,SemiMinor,strike\n142,38,30,7,9,7,120", "strike", None),
        ("lon,lat,depth,mag,type\n142,38,30,7,Mww", "mw", 7),
        ("lon,lat,depth,mj,mw (error)\n142,38,30,7,0.2", "mw", None),
        ("経度,緯度,震源経度,震源緯度,深さ,mj\n140,36,142,38,30,7", "lon", 142),
        ("y,m,d,lon,lat,depth,mag\n2016,4,16,142,38,30,7", "mj", 7),
    ],
)
def test_a_header_is_read_by_its_neighbours_and_its_cells(read, text, column, value):
    found = read(text).table.at[0, column]
    assert pd.isna(found) if value is None else found == value
