import numpy as np
import pandas as pd
import pytest

from gridcalc.inputs.observations.pairing import every_reading
from gridcalc.studies.fit.scores import (
    DEPTH_BANDS_KM,
    bands,
    score,
    scores_by,
    within_sigma_percent,
)
from gridcalc.studies.fit.zones import Network

# 1 May in Japan, but still April in Greenwich.
EVENTS = pd.DataFrame(
    {"event_id": ["e"], "lon": 140.0, "lat": 36.0, "time": pd.Timestamp("2010-04-30T20:00Z")}
)


def town(name, lon, count, start="2000-01-01", end=None):
    return pd.DataFrame(
        {
            "site_id": [f"{name}{index}" for index in range(count)],
            "lon": lon + 0.001 * np.arange(count),
            "lat": 36.0,
            "start": pd.to_datetime([start] * count),
            "end": pd.to_datetime([end] * count),
        }
    )


def reports(site_ids, is_instrumental=True):
    return pd.DataFrame(
        {"event_id": "e", "site_id": site_ids, "intensity": 3.0, "is_instrumental": is_instrumental}
    )


def felt_zones(*tables):
    return Network(*tables).felt_zones()


def test_felt_fringe_and_silent_towns():
    stations = pd.concat(
        [
            town("felt", 140, 20),
            town("fringe", 139, 10),
            town("silent", 138, 2),
            town("opened", 137, 1, start="2010-05-01"),
            town("closed", 136, 1, end="2010-04-30"),
            town("undated", 135, 1, start=None),
            town("lone", 134, 2),
            town("remote", 110, 1),
        ],
        ignore_index=True,
    )
    heard = [*stations["site_id"][:25], "lone0", "lone1", "not in the list"]
    rows = felt_zones(EVENTS, stations, reports(heard))
    assert stations["site_id"][rows["site"]].tolist() == [
        *heard[:20],
        "silent0",
        "silent1",
        "opened0",
    ]
    assert rows["observed"].tolist() == pytest.approx([3.05] * 20 + [np.nan] * 3, nan_ok=True)


def test_events_that_cannot_be_scored():
    stations = town("felt", 140, 20)
    ids = stations["site_id"]
    assert len(felt_zones(EVENTS, stations[["site_id", "lon", "lat"]], reports(ids))) == 20
    assert felt_zones(EVENTS, stations, reports(ids[:19])).empty
    assert felt_zones(EVENTS.assign(merged=1), stations, reports(ids)).empty
    assert felt_zones(EVENTS, stations, reports(ids, False)).empty
    assert every_reading(EVENTS, stations, reports(ids, False))["observed"].tolist() == [3.0] * 20


def test_scores_by_hand():
    rows = pd.DataFrame({"event": [0, 0, 0, 0, 5, 5], "observed": [1, 5, np.nan, np.nan, 4, 4]})
    predicted = [-3, 4, 1.5, 1.4, 6, 4]
    assert score(rows, predicted) == pytest.approx(
        {
            "events": 2,
            "readings": 4,
            "rmse": 1.5**0.5,
            "bias": 0,
            "rmse_strong": 2.5**0.5,
            "false_felt_percent": 50,
        }
    )
    by_depth = scores_by(rows, predicted, bands([29, 29, 29, 29, 30, 30], DEPTH_BANDS_KM))
    assert {band: figures["bias"] for band, figures in by_depth.items()} == {"<30": -1, "30-60": 1}
    assert within_sigma_percent(rows, predicted, 1.0) == 75
    assert np.isnan(within_sigma_percent(rows, predicted, np.nan))
