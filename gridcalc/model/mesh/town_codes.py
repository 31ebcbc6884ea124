"""The codes of municipalities (JIS X 0402): two digits of prefecture, and three of town."""

import numpy as np

from gridcalc import data
from gridcalc.model.arrays import Integers

# Districts of other kinds, which have no such code, are numbered from here.
FIRST_DISTRICT = 100_000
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


def bundled_town(codes: Integers) -> Integers:
    """The bundled town that each of the `codes` is, or is a ward of."""
    return np.where(np.isin(codes, [*data.town_names()]), codes, city_of(codes))


def is_listed(codes: Integers) -> np.ndarray:
    """Whether each of the `codes` is a town's or a district's, and not that of land in neither."""
    return (codes % 1000 > 0) | (codes >= FIRST_DISTRICT)


def jis_codes(codes: Integers) -> Integers:
    """Those of the areas' `codes` that are a town's or a ward's, with 0 for the others."""
    return np.where((codes % 1000 > 0) & (codes < FIRST_DISTRICT), codes, 0)


def has_check_digit(codes: Integers) -> np.ndarray:
    """Whether each of the `codes` ends in the check digit of the five before it."""
    weighted = sum(codes // 10**place % 10 * (place + 1) for place in range(1, 6))
    return np.equal((11 - weighted % 11) % 10, codes % 10)
