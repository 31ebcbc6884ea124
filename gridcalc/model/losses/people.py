"""Evacuees and casualties, by the formulas of Tokyo's damage estimate of 2022."""

import numpy as np

from gridcalc.model.arrays import Floats

# At 05:00, when everyone is at home.
NIGHT_HOUR = 5
DEATHS_PER_WOODEN_COLLAPSE = 0.0676
INJURED_IN_A_COLLAPSED_HOUSE = 0.0309
LEAVING_A_HALF_COLLAPSED_HOUSE = 0.503
# In the census of 2020.
PEOPLE_PER_HOUSEHOLD = 2.26
# The share of people who are at home on a weekday, from each hour until the next that is listed.
# 05:00 and noon are those of Narita City's 防災アセスメント調査, which follows Wakayama Prefecture
# (2006); the Cabinet Office's method for the Nankai Trough has little change from 10:00 to 15:00.
# Both are second-hand. The other hours are our own choice.
_AT_HOME = {0: 1.0, 7: 0.8, 8: 0.5, 9: 0.4, 10: 0.35, 16: 0.4, 17: 0.5, 18: 0.6, 19: 0.7, 20: 0.8}
_AT_HOME |= {21: 0.9, 23: 1.0}


def at_home(hour: int) -> float:
    """The people at home at an `hour` of a weekday, from 0 to 23, over those at 05:00."""
    return _AT_HOME[max(start for start in _AT_HOME if start <= hour)]


def people_per_house(people: Floats, households: Floats | None, houses: Floats) -> Floats:
    """Our own choice: people / max(households, houses), so one household to a house.

    Args:
        people: In each cell.
        households: In each cell, or None to take the national size of a household.
        houses: In each cell, of all kinds.
    """
    homes = people / PEOPLE_PER_HOUSEHOLD if households is None else households
    homes = np.maximum(homes, houses)
    return np.divide(people, homes, out=np.zeros(len(people)), where=homes > 0)


def evacuees(collapsed: Floats, half_or_worse: Floats, per_house: Floats) -> Floats:
    """People who leave home: per_house · (collapsed + 0.503 · half collapsed).

    Args:
        collapsed: Houses rated 全壊.
        half_or_worse: Houses rated 全壊 or 半壊.
        per_house: People in a house.
    """
    return per_house * (collapsed + LEAVING_A_HALF_COLLAPSED_HOUSE * (half_or_worse - collapsed))


def seriously_injured(collapsed: Floats, per_house: Floats) -> Floats:
    """0.0309 · people indoors · the ratio of 全壊, which is 0.0309 · per_house · collapsed.

    The ratio is of all homes, so those that the exposure has no house for are taken to stand.

    Args:
        collapsed: Houses rated 全壊.
        per_house: People in a house.
    """
    return INJURED_IN_A_COLLAPSED_HOUSE * per_house * collapsed


def deaths(wooden_collapsed: Floats) -> Floats:
    """People killed: 0.0676 · `wooden_collapsed`, the wooden houses rated 全壊."""
    return DEATHS_PER_WOODEN_COLLAPSE * wooden_collapsed
