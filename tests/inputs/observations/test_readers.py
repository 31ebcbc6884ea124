import numpy as np
import pandas as pd
import pytest

from gridcalc.errors import InputError
from gridcalc.inputs.observations import read_observations
from tests.inputs.catalog.samples import hypocentre, station, telegram

STATIONS = """site_id,name,lon,lat,start,end
1000001,北町＊,141,38,1996,
1000002,南町,141,37,1996-04-01,2010-05
1000003,西町,140,38,1996-04-01,unknown
"""


@pytest.fixture
def folder(tmp_path):
    def fill(**files):
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path

    return fill


def rows(observations):
    return list(observations.readings.itertuples(index=False, name=None))


def test_a_folder_of_tables(folder):
    observations = read_observations(
        folder(
            stations=STATIONS,
            events="event_id,lon,lat,depth_km,mj,merged\n01,141,38,50,7,0\n02,141,38,50,6,1\n",
            intensities="event_id,site_id,intensity,is_instrumental\n"
            "01,1000001,4,1\n01,1000002,4.75,0\n01,1000002,3,0\n01,9,3,1\n03,1000001,2,1\n",
        )
    )
    assert rows(observations) == [("01", "1000001", 4, True), ("01", "1000002", 4.75, False)]
    assert (len(observations.catalog), observations.merged) == (2, {"02"})
    assert len(observations.notes) == 3
    days = observations.stations[["start", "end"]].to_numpy().astype("datetime64[D]").astype(str)
    assert days.tolist() == [["1996-01-01", "NaT"], ["1996-04-01", "2010-05-01"], ["NaT", "NaT"]]


@pytest.mark.parametrize(
    ("header", "cells", "expected", "measured"),
    [
        ("震度", "5弱 震度６強 5+ 4 7", [4.75, 6.25, 5.25, 4, 6.75], [False] * 5),
        ("intensity", "4.3 4 6- 不明", [4.3, 4, 5.75], [True, True, False]),
        ("計測震度", "4 7", [4, 7], [True, True]),
    ],
)
def test_one_table_of_numbers_or_classes(folder, header, cells, expected, measured):
    lines = [f"141,{35 + n},{cell}\n" for n, cell in enumerate(cells.split())]
    observations = read_observations(folder(seen=f"lon,lat,{header}\n" + "".join(lines)) / "seen")
    assert observations.catalog is None
    assert list(observations.readings["intensity"]) == expected
    assert list(observations.readings["is_instrumental"]) == measured
    placed = observations.readings.merge(observations.stations)
    assert list(placed["lat"]) == list(range(35, 35 + len(expected)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site_id,intensity\na,4\n", "a station table"),
        ("lon,lat,intensity\n141,38,45\n", "line 2: intensity '45' is outside"),
        ("site_id,lon,lat,intensity\na,141,38,4\na,141,39,4\n", "line 3: site_id 'a' is elsewhere"),
        ("lon,lat,intensity\n", "no intensity readings"),
        (hypocentre("A") + station("1000001", "4", "41"), "a station table"),
    ],
)
def test_bad_readings(folder, text, message):
    with pytest.raises(InputError, match=message):
        read_observations(folder(seen=text) / "seen")


def test_a_bulletin_with_jma_s_own_station_list(folder):
    bulletin = hypocentre("A") + station("1000001", "A", "47") + station("1000002", "D", "//")
    bulletin += hypocentre("B", time="2020020305000000")
    bulletin += hypocentre("B", time="2020020305001000", notes="511 ")
    bulletin += station("1000001", "1", "09") + station("1000002", "9", "//")
    listed = (
        "1000001\t北町\t3830\t14115\t199604011200\t\n1000002\t南町\t3700\t14100\t999999999999\t\n"
    )
    observations = read_observations(folder(i2020=bulletin, code_p=listed))
    assert rows(observations) == [
        ("20200203040506", "1000001", 4.7, True),
        ("20200203040506", "1000002", 6.25, False),
        ("20200203050000", "1000001", 0.9, True),
    ]
    assert observations.merged == {"20200203050000", "20200203050010"}
    assert observations.notes[-1] == "skipped 1 reading with no intensity class"
    first = observations.stations.loc[0, ["lon", "lat", "start"]].tolist()
    assert first == [141.25, 38.5, pd.Timestamp("1996-04-01")]


def test_telegram_stations_go_by_name_and_the_last_telegram_stands(folder):
    # The second code happens to be that of another station in the table.
    last = telegram(stations=[("北町＊", "0400001", "5+"), ("東町", "1000003", "3")])
    first = telegram(stations=[("北町＊", "0400001", "6-")])
    observations = read_observations(folder(stations=STATIONS, a=first, b=last))
    assert rows(observations) == [("20200203040510", "1000001", 5.25, False)]
    assert "東町" in observations.notes[-1]


@pytest.mark.slow
def test_the_real_tables_bulletins_and_telegrams_agree(shared):
    tables, catalogs = shared / "testdata/observations", shared / "testdata/catalogs"
    whole, raw = read_observations(tables), pd.read_csv(tables / "intensities.csv.gz", dtype=str)
    assert np.array_equal(whole.readings["intensity"], raw["intensity"].astype(float))
    assert len(whole.catalog) == len(pd.read_csv(tables / "events.csv"))
    for name, minute, least in [
        ("jma_shindo_i1993_kushiro.dat", "199301152006", 66),
        ("jma_xml_20220316151110_0_VXSE53_010000.xml", "202203162336", 2000),
    ]:
        own = read_observations(catalogs / name, tables / "stations.csv").readings
        tabled = whole.readings[whole.readings["event_id"].str.startswith(minute)]
        both = own.merge(tabled, on="site_id")
        assert len(both) >= least
        assert np.array_equal(both["intensity_x"], both["intensity_y"])


def test_an_impossible_intensity_in_a_bulletin_is_refused(folder):
    bulletin = hypocentre("A") + station("1000001", "A", "99")
    listed = "1000001\t北町\t3830\t14115\t199604011200\t\n"
    with pytest.raises(InputError, match=r"line 2: the instrumental intensity 9\.9"):
        read_observations(folder(i2020=bulletin, code_p=listed))
