"""Evacuees and deaths, by the formulas of the Tokyo Metropolitan Government's estimate of 2022."""

import numpy as np
from numpy.typing import NDArray

Doubles = NDArray[np.float64]

# At 05:00, when everyone is at home.
DEATHS_PER_WOODEN_COLLAPSE = 0.0676
LEAVING_A_HALF_COLLAPSED_HOUSE = 0.503
# In the census of 2020.
PEOPLE_PER_HOUSEHOLD = 2.26


def people_per_house(people: Doubles, households: Doubles | None, houses: Doubles) -> Doubles:
    """Our own choice: one household a house, but no more people than the cell has."""
    homes = people / PEOPLE_PER_HOUSEHOLD if households is None else households
    homes = np.maximum(homes, houses)
    return np.divide(people, homes, out=np.zeros(len(people)), where=homes > 0)


def evacuees(collapsed: Doubles, half_or_worse: Doubles, per_house: Doubles) -> Doubles:
    return per_house * (collapsed + LEAVING_A_HALF_COLLAPSED_HOUSE * (half_or_worse - collapsed))


def deaths(wooden_collapsed: Doubles) -> Doubles:
    return DEATHS_PER_WOODEN_COLLAPSE * wooden_collapsed
