"""Pairs readings with their events and stations, for a fit and for `--observations` alike."""

import pandas as pd

# JMA drops an instrumental intensity's second decimal.
MEAN_TRUNCATION = 0.05


def every_reading(
    events: pd.DataFrame, stations: pd.DataFrame, readings: pd.DataFrame
) -> pd.DataFrame:
    """Each station's greatest reading, of every event that JMA could tell from its neighbours.

    The tables need:
    - `events`: `event_id`, and optionally `merged`;
    - `stations`: `site_id`;
    - `readings`: `event_id`, `site_id`, `intensity`, `is_instrumental`.

    Returns `event` and `site`, which are positions in those tables and in order, and `observed`.
    """
    rows = pd.DataFrame(
        {
            "event": pd.Index(events["event_id"]).get_indexer(readings["event_id"]),
            "site": pd.Index(stations["site_id"]).get_indexer(readings["site_id"]),
            "observed": readings["intensity"].to_numpy(dtype=float)
            + MEAN_TRUNCATION * readings["is_instrumental"].to_numpy(dtype=bool),
        }
    ).dropna()
    rows = rows[(rows["event"] >= 0) & (rows["site"] >= 0)]
    if "merged" in events:
        rows = rows[~events["merged"].to_numpy(dtype=bool)[rows["event"]]]
    return rows.groupby(["event", "site"], as_index=False).max()
