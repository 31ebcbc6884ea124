"""Evacuees and deaths, by the formulas of the Tokyo Metropolitan Government's estimate of 2022."""

import numpy as np

from gridcalc.model.arrays import Floats

# At 05:00, when everyone is at home.
DEATHS_PER_WOODEN_COLLAPSE = 0.0676
LEAVING_A_HALF_COLLAPSED_HOUSE = 0.503
# In the census of 2020.
PEOPLE_PER_HOUSEHOLD = 2.26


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


def deaths(wooden_collapsed: Floats) -> Floats:
    """People killed: 0.0676 · `wooden_collapsed`, the wooden houses rated 全壊."""
    return DEATHS_PER_WOODEN_COLLAPSE * wooden_collapsed
