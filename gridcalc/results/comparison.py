"""Scenarios side by side for each area, and the worst of them for each."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.messages import Message
from gridcalc.model.arrays import Integers
from gridcalc.model.losses.areas import DEATHS, EVACUEES, INJURED
from gridcalc.model.losses.curves import OFFICIAL_GRADES
from gridcalc.model.losses.retrofit import SAVED
from gridcalc.model.scale import CLASS_NAMES
from gridcalc.results.impact.chance import CHANCE
from gridcalc.results.impact.counts import STRONG_CLASS, Impact
from gridcalc.results.impact.from_files import require_official_grades
from gridcalc.results.impact.table import CountTable
from gridcalc.store.maps import Maps

MOST_SCENARIOS = 20
NO_EVENT = -1
# Those that the store and the exposure allow are compared.
FIGURES = (
    "highest_class",
    CHANCE,
    *OFFICIAL_GRADES,
    EVACUEES,
    INJURED,
    DEATHS,
    SAVED["collapsed"],
    SAVED[DEATHS],
)
# Each breaks the ties of those before it.
_RANKED_BY = (*OFFICIAL_GRADES, CHANCE, "highest_estimated_intensity")


def compared_events(maps: Maps, event_ids: Sequence[str] | None) -> list[int]:
    """The positions of the named events, or of all. Raises InputError for too many."""
    require_official_grades(maps)
    events = maps.choose_events(event_ids)
    if len(events) > MOST_SCENARIOS:
        cause = Message("what_if.too_many_scenarios", events=len(events), most=MOST_SCENARIOS)
        raise InputError(cause, maps.shown)
    return events


def event_figures(impact: Impact, event: int, kind: str) -> pd.DataFrame:
    """One event's rows of the `impact` table, rounded and blank as there, with no ranges.

    There is one for each of `impact.labels(kind)`. It gives none of the table's cautions.
    """
    return CountTable(impact, kind, [event], ranges=False).frame(event)


def worst_events(figures: Sequence[pd.DataFrame]) -> Integers:
    """For each area, which of the `event_figures` is the worst, or `NO_EVENT`.

    That is the one with the most houses collapsed. Ties go by houses half collapsed or worse, the
    chance of 6-upper, the highest intensity, and last to the first. No event counts that takes no
    house there or, where no houses are counted at all, that stays under class 5-lower.
    """
    names = [name for name in reversed(_RANKED_BY) if name in figures[0]]
    keys = [np.array([rows[name].fillna(0) for rows in figures]) for name in names]
    matters = np.array([*map(_matters, figures)])
    # The sort is stable, so the first of equals comes first.
    worst = np.lexsort([-key for key in keys] + [~matters], axis=0)[0]
    return np.where(matters.any(axis=0), worst, NO_EVENT)


def comparison_table(impact: Impact, by: str | None, events: Sequence[int]) -> pd.DataFrame:
    """A row for each area: its worst event with its `FIGURES`, then each figure of every event.

    Args:
        by: `municipality`, which is the default, `prefecture` or `total`.
        events: As `compared_events` gives them.
    """
    kind, ids = by or "municipality", [impact.maps.event_ids[event] for event in events]
    figures = [*CountTable(impact, kind, events, ranges=False)]
    first, worst = figures[0], worst_events(figures)
    names = [name for name in FIGURES if name in first]
    shared = [*impact.what_if.given, *impact.labels(kind), *_totals(first)]
    every = pd.concat(figures, keys=range(len(figures)))[["event_id", *names]]
    of_worst = every.reindex([*zip(worst, first.index, strict=True)]).set_axis(first.index)
    sides = {
        f"{name}:{event_id}": rows[name]
        for name in names
        for event_id, rows in zip(ids, figures, strict=True)
    }
    return pd.concat([first[shared], of_worst.add_prefix("worst_"), pd.DataFrame(sides)], axis=1)


def _matters(rows: pd.DataFrame) -> pd.Series:
    if "half_or_worse" in rows:
        return rows["half_or_worse"] > 0
    return rows["highest_class"].isin(CLASS_NAMES[STRONG_CLASS:])


def _totals(rows: pd.DataFrame) -> list[str]:
    """The people and houses, and those off the map if there are any, as the figures lack them."""
    names = [name for name in ("people", "wooden_houses", "other_houses") if name in rows]
    return names + [out for name in names if rows[out := f"{name}_outside"].any()]
