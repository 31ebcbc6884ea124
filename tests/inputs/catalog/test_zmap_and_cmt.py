"""The formats that ObsPy reads, and the damage that it would pass over."""

from itertools import product
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.formats.angles import nodal_plane
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import survey_catalog
from tests.inputs.catalog.samples import CMTSOLUTION, ZMAP

SECOND = CMTSOLUTION.replace("1905A", "1906A").replace("19  5", "19  6")


@pytest.mark.parametrize(
    ("row", "time"),
    [
        ("141 38 2020.09 2 2 6 45 19 5 6.5", "2020-02-02T19:05:06.5"),
        ("141 38 2020 2 2 6 45 19 5 60.0", "2020-02-02T19:06:00"),
        ("141 38 2021.000 12 31 6 45 23 50 0", "2020-12-31T23:50:00"),
        ("141 38 2020 12 31 6 45 23 50 0", "2020-12-31T23:50:00"),
        ("141,38,2.0200000e+03,1.0e+00,1,6,45,0,0,NaN", "2020-01-01T00:00:00"),
    ],
)
def test_zmap_times_come_from_the_clock(read, row, time):
    assert read(ZMAP + row).table.at[1, "time"] == pd.Timestamp(time, tz="UTC")


@pytest.mark.parametrize(
    "text",
    [
        ZMAP.replace(".", ","),
        ZMAP.replace(".", ",").replace("\t", ";"),
        ZMAP.replace("\t", ", "),
        ZMAP.replace("\t", "   "),
        ",".join(f'"{cell}"' for cell in ZMAP.split()),
    ],
)
def test_zmap_as_a_spreadsheet_saves_it(read, text):
    columns = ["lon", "lat", "depth_km", "mw"]
    assert read(text).table.loc[0, columns].tolist() == [141.25, 38.5, 45, 6.4]


def test_zmap_states_neither_zone_nor_type(read):
    assert len(read(ZMAP).notes) == 3
    catalog = read(
        "% made up\n141 38 2020 2 2 6 45 19 5\n",
        time_zone="jst",
        magnitude_type="mj",
        format="zmap",
    )
    assert catalog.table.loc[0, ["time", "mj"]].tolist() == [pd.Timestamp("2020-02-02T10:05Z"), 6]
    assert catalog.notes == ()


def test_numbers_under_a_header_are_a_table(read):
    text = "# lon lat year month day depth mj hour minute second\n141 38 2020 2 2 5 7 19 5 6\n"
    assert read(text).table.loc[0, ["depth_km", "mj"]].tolist() == [5, 7]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("141 38 2020.7 2 2 6 45 19 5 6", "year '2020.7' does not fit month 2"),
        ("#N/A 38 2020 2 2 6 45 19 5 6", "lon '#N/A' is not a number"),
        ("141 38 20 2 2 6 45 19 5 6", "year '20' is outside"),
        ("141 38 2020 2 30 6 45 19 5 6", "not a possible date"),
        ("141 38 2020 2 2 6 4S 19 5 6", "depth '4S' is not a number"),
        ("141 38 2020 2 2 6 19 5 6", "9 values, where a row has 10"),
    ],
)
def test_bad_zmap_rows(read, row, cause):
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        read(ZMAP + row)


def test_zmap_without_a_magnitude_or_depth(read):
    catalog = read(ZMAP + ZMAP.replace("6.4", "NaN") + ZMAP.replace("45", "NaN"))
    assert len(catalog) == 1
    assert catalog.notes[:2] == tuple(
        f"skipped 1 record with no {what}" for what in ("hypocentre", "magnitude")
    )


def test_several_solutions(read):
    loose = SECOND.replace("  ", " ").replace("e+", "d+")
    table = read(f"Search results\n{CMTSOLUTION}\n{loose}").table
    assert table["event_id"].tolist() == ["202002021905A", "202002021906A"]
    columns = ["lon", "lat", "depth_km", "mw", "strike", "dip", "rake"]
    assert table[columns].to_numpy().tolist() == [[141.25, 38.5, 45, 6.4, 0, 30, 90]] * 2


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2020  2  2", "2020 13  2", "is not a possible date"),
        ("  45.0 6.0", "", "not a CMTSOLUTION's first line"),
        ("Mrt:       0.000000e+00\n", "", "where 'Mrt' should be"),
        ("50.0000", "deep", "depth 'deep' is not a number"),
        ("e+25", "e+18", "is it in dyne cm"),
        ("38.5000", "138.500", "not on Earth"),
        ("19  6  6.00  38.5000  141.2500  45.0", "19  5  6.00  38.5  141.25  45", "point sources"),
    ],
)
def test_bad_solutions(read, old, new, cause):
    with pytest.raises(InputError, match=f"line 14: .*{cause}"):
        read(CMTSOLUTION + SECOND.replace(old, new).replace("38.6000", "38.7000"))


def test_a_first_line_far_from_the_centroid(read):
    assert "over 100 km from the centroid" in read(CMTSOLUTION.replace("38.6", "35.6")).notes[0]


def test_obspys_own_solutions():
    folder = Path(obspy.__file__).parent / "io/cmtsolution/tests/data"
    if not folder.is_dir():
        pytest.skip("this ObsPy has no test data")
    for name in ("CMTSOLUTION", "CMTSOLUTION_NEW", "MULTIPLE_EVENTS"):
        table = survey_catalog(folder / name, CatalogOptions(), worldwide=True).table
        origins = [event.origins[1] for event in obspy.read_events(folder / name)]
        assert table["lat"].tolist() == [origin.latitude for origin in origins]
        assert [time.timestamp() for time in table["time"]] == [o.time.timestamp for o in origins]
    explosion = survey_catalog(folder / "CMTSOLUTION_EXPLOSION", CatalogOptions(), worldwide=True)
    assert explosion.notes == ("skipped 1 record marked as not an earthquake",)


def tensor(*angles):
    """Aki and Richards's double couple, turned from north, east and down."""
    s, d, r = np.radians(angles)
    sin, cos = np.sin, np.cos
    xx = -(sin(d) * cos(r) * sin(2 * s) + sin(2 * d) * sin(r) * sin(s) ** 2)
    xy = sin(d) * cos(r) * cos(2 * s) + sin(2 * d) * sin(r) * sin(2 * s) / 2
    xz = -(cos(d) * cos(r) * cos(s) + cos(2 * d) * sin(r) * sin(s))
    yy = sin(d) * cos(r) * sin(2 * s) - sin(2 * d) * sin(r) * cos(s) ** 2
    yz = -(cos(d) * cos(r) * sin(s) - cos(2 * d) * sin(r) * cos(s))
    return np.array([sin(2 * d) * sin(r), xx, yy, xz, -yz, -xy]).round(12)


def test_a_nodal_plane_gives_its_tensor_back():
    for angles in product([0, 45, 90, 203], [0, 10, 45, 70, 90], [-90, 0, 35, 90, 180]):
        plane = nodal_plane(tensor(*angles))
        np.testing.assert_allclose(tensor(*plane), tensor(*angles), atol=1e-6)
        assert plane[1] <= angles[1] + 1e-6


def test_numbers_in_another_order_do_not_quietly_pass_for_zmap(read):
    row = "140.1 36.2 2011 3 11 8 7.0 14 46\n"
    assert "took it as ZMAP: lon, lat, year, month, day, magnitude, depth" in read(row).notes[-2]
    with pytest.raises(InputError, match="missing column"):
        read("# x y year month day depth mag hour min\n" + row)
