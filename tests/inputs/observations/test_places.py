"""Lists of stations and sites as JMA and OpenQuake write them."""

import pytest

from gridcalc.errors import InputError
from gridcalc.inputs.ground.lists import read_sites
from gridcalc.inputs.observations.stations import read_stations
from gridcalc.inputs.tables import load

CODE_P = (
    "9999999\t某地域\t0000\t00000\t199501179999\t\n1000001\t北町\t3830\t14115\t199604011200\t\n"
)


LISTS = {
    "JMA's": CODE_P,
    "from a spreadsheet": "code,name,lat,lon\n"
    + CODE_P.replace("0000\t00000", "0\t0").replace("北町", '"北町"').replace("\t", ","),
    "a table": "id,lon,lat\n9999999,0,0.0\n1000001,141.25,38.5\n",
}


@pytest.mark.parametrize("text", LISTS.values(), ids=LISTS)
def test_a_station_at_0_0_is_skipped(saved, caplog, text):
    stations = read_stations(load(saved(text)))
    assert stations[["site_id", "lon", "lat"]].to_numpy().tolist() == [["1000001", 141.25, 38.5]]
    assert "skipped 1 station at 0, 0, such as '9999999'" in caplog.text


@pytest.mark.parametrize("damage", [("9999999", "99"), ("199501179999", "1.99501E+11")])
def test_a_bad_first_line_of_jmas_list_is_no_title(saved, damage):
    with pytest.raises(InputError, match="line 1: not a line of JMA's"):
        read_stations(load(saved(CODE_P.replace(*damage))))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [("a,0,0\n", "every station"), ("a,0,0\nb,0,35\n", "line 3.*outside"), ("a,,\n", "no value")],
)
def test_other_bad_positions_are_refused(saved, rows, cause):
    with pytest.raises(InputError, match=cause):
        read_stations(load(saved("id,lon,lat\n" + rows)))


@pytest.mark.parametrize(
    ("text", "site_id"),
    [
        ("#,,\"generated_by='x'\"\ncustom_site_id,lon,lat,vs30\n07,135,35,3.5E+02\n", "07"),
        ("custom_site_id,name,lon,lat,vs30\n07,a,135,35,350\n", "a"),
        ("lon,lat,vs30,vs30measured,z1pt0\n135,35,350,1,-999\n", "135.00000E35.00000N"),
    ],
)
def test_openquakes_site_models(saved, text, site_id):
    sites = read_sites(saved(text))
    assert sites[["site_id", "lon", "avs30"]].to_numpy().tolist() == [[site_id, 135, 350]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("station,lon,lat\na,135,35\na,136,35\n", "line 3: duplicate"),
        ("id,lon,lat\na,0,0\n", "outside Japan"),
    ],
)
def test_bad_sites(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_sites(saved(text))


def test_the_shared_cases(shared):
    stations = read_stations(load(shared / "cases/refused/stations_placeholder.dat"))
    assert stations["site_id"].tolist() == ["1000000", "1000001"]
    sites = read_sites(shared / "cases/refused/openquake_sites.csv")
    assert sites[["site_id", "avs30"]].to_numpy().tolist() == [["s0", 160]]
