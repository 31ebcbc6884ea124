"""Pairs readings with their events and stations, for a fit and for `--observations` alike."""

import logging

import numpy as np
import pandas as pd

from gridcalc.messages import Message
from gridcalc.model.geodesy import distance_km

# JMA drops an instrumental intensity's second decimal.
MEAN_TRUNCATION = 0.05
# An event of the readings' own file may be one of the catalog's if it is this near.
SAME_EVENT_S, SAME_EVENT_KM = 60.0, 100.0
# A gap is the sum of the shares of those two. A rival's must be this many times as wide, and wider
# by what two agencies may differ: 6 s or 10 km.
_RIVAL_RATIO, _RIVAL_MARGIN = 3.0, 0.1

logger = logging.getLogger(__name__)


def same_events(own: pd.DataFrame, catalog: pd.DataFrame) -> dict[str, str]:
    """Match the events of a file of readings to a catalog's, where their ids differ.

    The pairs nearest in time and place go first. Where a rival is nearly as near, neither is taken.

    Args:
        own: The readings' events: `event_id`, `time`, and `lon` and `lat` in degrees.
        catalog: The catalog's, with the same columns.

    Returns:
        The catalog's id for each matched id of `own`.
    """
    pairs = _near_pairs(
        own[~own["event_id"].isin(catalog["event_id"])],
        catalog[~catalog["event_id"].isin(own["event_id"])],
    )
    # Each event's possible partners, nearest first. Ids tell the sides apart, as none is shared.
    partners: dict[str, list[tuple[float, str]]] = {}
    for gap, ours, theirs in pairs:
        partners.setdefault(ours, []).append((gap, theirs))
        partners.setdefault(theirs, []).append((gap, ours))
    matches: dict[str, str] = {}
    taken: set[str] = set()
    ambiguous: set[str] = set()
    for gap, ours, theirs in pairs:
        if any(name in taken or name in ambiguous for name in (ours, theirs)):
            continue
        clear = max(_RIVAL_RATIO * gap, gap + _RIVAL_MARGIN)
        rivals = [
            other
            for other_gap, other in partners[ours] + partners[theirs]
            if other_gap < clear and other not in (ours, theirs) and other not in taken
        ]
        if rivals:
            ambiguous |= {ours, theirs, *rivals}
            ids = {"own": ours, "listed": theirs, "rival": rivals[0]}
            logger.warning(Message("observations.ambiguous_event", **ids))
        else:
            matches[ours] = theirs
            taken |= {ours, theirs}
    return matches


def _near_pairs(own: pd.DataFrame, catalog: pd.DataFrame) -> list[tuple[float, str, str]]:
    pairs = []
    ids, times = catalog["event_id"].to_numpy(), catalog["time"]
    is_whole_minute = (times == times.dt.floor("min")).to_numpy()
    for event in own.itertuples():
        late_s = ((event.time - times) / pd.Timedelta(seconds=1)).to_numpy(dtype=float)
        away_km = np.asarray(distance_km(event.lon, event.lat, catalog["lon"], catalog["lat"]))
        near = (np.abs(late_s) <= SAME_EVENT_S) & (away_km <= SAME_EVENT_KM)
        # A time without seconds, as in a telegram, fits any moment of its minute equally well.
        in_minute = is_whole_minute & (late_s >= 0)
        if event.time is not pd.NaT and event.time == event.time.floor("min"):
            in_minute |= late_s <= 0
        gaps = np.where(in_minute, 0, np.abs(late_s)) / SAME_EVENT_S + away_km / SAME_EVENT_KM
        pairs += [(float(gaps[n]), event.event_id, ids[n]) for n in np.flatnonzero(near)]
    return sorted(pairs)


def every_reading(
    events: pd.DataFrame, stations: pd.DataFrame, readings: pd.DataFrame
) -> pd.DataFrame:
    """Each station's greatest reading, of every event that JMA could tell from its neighbours.

    Args:
        events: `event_id`, and optionally `merged`, which marks those that JMA could not separate.
        stations: `site_id`.
        readings: `event_id`, `site_id`, `intensity` on JMA's scale, and `is_instrumental`.

    Returns:
        `event` and `site`, which are positions in those tables and in order, and the `observed`
        intensity. An instrumental one is raised by `MEAN_TRUNCATION`.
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
