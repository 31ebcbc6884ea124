"""The codes of municipalities (JIS X 0402): two digits of prefecture, and three of town."""

import numpy as np

from gridcalc.model.arrays import Integers

# The designated cities, whose wards take the codes that follow, and Tokyo's 23 wards as one.
CITIES_WITH_WARDS = np.array(
    [
        1100, 4100, 11100, 12100, 13100, 14100, 14130, 14150, 15100, 22100, 22130,
        23100, 26100, 27100, 27140, 28100, 33100, 34100, 40100, 40130, 43100,
    ]
)  # fmt: skip


def city_of(towns: Integers) -> Integers:
    """For each code in `towns`, that of its city if it is a ward's, and else itself."""
    before = CITIES_WITH_WARDS[np.searchsorted(CITIES_WITH_WARDS, towns, side="right") - 1]
    return np.where(before // 100 == towns // 100, before, towns)
