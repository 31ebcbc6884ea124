"""Which of a catalog's events the readings' own hypocentres are."""

import pandas as pd
import pytest

from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.inputs.observations import read_observations
from gridcalc.inputs.observations.pairing import same_events


def events(**places):
    """Each is so many seconds after a whole minute, and so many km to the north."""
    seconds, north_km = pd.DataFrame(places, dtype=float).to_numpy()
    time = pd.Timestamp("2020-01-01", tz="UTC") + pd.to_timedelta(seconds, unit="s")
    columns = {"time": time, "lon": 135.0, "lat": 35 + north_km / 111}
    return pd.DataFrame({"event_id": list(places), **columns})


CASES = {
    "the nearer of two hypocentres": (events(a=(5, 4), b=(38, 78)), events(x=(6, 0)), {"a": "x"}),
    "the nearer of two events": (events(a=(5, 4)), events(y=(38, 78), x=(6, 0)), {"a": "x"}),
    "each its own": (
        events(a=(5, 4), b=(38, 78)), events(y=(39, 70), x=(6, 0)), {"a": "x", "b": "y"},
    ),
    "only the later one": (events(a=(5, 4), b=(38, 78)), events(y=(39, 70)), {"b": "y"}),
    "the later one by its id": (events(a=(5, 4), b=(38, 78)), events(b=(38, 78)), {}),
    "alone at the limits": (events(a=(5, 0)), events(x=(64, 99)), {"a": "x"}),
    "too late or far": (events(a=(5, 0)), events(x=(66, 0), y=(5, 102)), {}),
    "no time": (events(a=(None, 0), b=(5, 0)), events(x=(None, 0)), {}),
}  # fmt: skip
DOUBTFUL = {
    "between two": (events(a=(5, 0), b=(35, 0)), events(x=(15, 0))),
    "within what agencies differ": (events(a=(5, 0), b=(8, 2)), events(x=(5, 0))),
    "a catalog without seconds": (events(a=(2, 0), b=(50, 0)), events(x=(0, 0))),
    "a telegram without seconds": (events(a=(0, 0)), events(x=(2, 0), y=(50, 0))),
}


@pytest.mark.parametrize("case", CASES)
def test_clear_cases(case, caplog):
    own, catalog, expected = CASES[case]
    assert same_events(own, catalog) == expected
    assert not caplog.text


@pytest.mark.parametrize("case", DOUBTFUL)
def test_a_doubt_is_told_and_not_guessed(case, caplog):
    assert same_events(*DOUBTFUL[case]) == {}
    assert caplog.text.count("nearly as close") == 1


def test_kumamoto_2016(shared):
    folder = shared / "cases/refused/two_hypocentres"
    found = read_observations(folder / "bulletin.dat", folder / "stations.dat")
    matches = same_events(found.catalog.table, read_catalog(folder / "event.csv").table)
    assert found.readings["event_id"].map(matches).tolist() == ["kumamoto"] * 2
