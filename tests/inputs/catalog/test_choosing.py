import pytest

from gridcalc.errors import InputError

FAULTS = """event_id,name,lon,lat,depth_km,mj,annual_rate
F1,Kureha fault zone,137,36,9,7,0.001
F2,Tonami/Kureha fault zone (West),137,36.2,9,7,0
F3,立川断層帯（北部）,139.4,35.7,9,7,
12,F1 extension,139,35,9,7,0.01
"""


@pytest.mark.parametrize(
    ("texts", "ids"),
    [
        ("F1", ["F1"]),
        ("ｆ２", ["F2"]),
        (12, ["12"]),
        ("kureha FAULT zone", ["F1"]),
        ("kureha", ["F1", "F2"]),
        ("(west", ["F2"]),
        (["立川断層帯(北", "Tonami", "F2"], ["F2", "F3"]),
    ],
)
def test_an_id_comes_before_a_name_and_that_before_a_part(read, texts, ids):
    assert read(FAULTS, events=texts).table["event_id"].tolist() == ids


def test_several_matches_are_listed(read):
    assert read(FAULTS, events="kureha").notes == ("'kureha' is in the names of 2 events: F1, F2",)


def test_a_text_that_matches_nothing_is_refused_even_beside_one_that_does(read):
    with pytest.raises(InputError, match=r"no event has the id 'Kurehe'.*is it 'Kureha'"):
        read(FAULTS, events=["F1", "Kurehe"])


def test_an_empty_text_is_refused(save, cli):
    result = cli("catalog", save(FAULTS), "--event", "")
    assert result.returncode == 2 and "--event: an empty text" in result.stderr


@pytest.mark.parametrize(("least", "ids"), [(0, ["F1", "F2", "12"]), (0.005, ["12"])])
def test_a_least_rate(read, least, ids):
    assert read(FAULTS, min_rate=least).table["event_id"].tolist() == ids


def test_run_takes_the_flag(save, cli, tmp_path):
    import gridcalc

    store, flags = tmp_path / "a.zarr", ["--bbox", "139.3,35.6,139.5,35.8", "--direct"]
    assert cli("run", save(FAULTS), "--event", "立川", "--out", store, *flags).returncode == 0
    assert gridcalc.open_store(store)["event"].values.tolist() == ["F3"]
