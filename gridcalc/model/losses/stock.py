"""Japan's wooden houses: their periods of construction, and how many a cell's households have."""

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.arrays import Floats

WOODEN = "wooden_houses"
# The Cabinet Office's periods. The numbers are the detached and terraced houses of the Housing and
# Land Survey of 2008, whose periods end up to two years off these.
STOCK_2008 = {
    "wooden_to_1962": 2_830_200,
    "wooden_1963_1971": 2_836_900,
    "wooden_1972_1980": 6_019_500,
    "wooden_1981_1989": 5_634_500,
    "wooden_1990_2001": 5_896_500,
    "wooden_from_2002": 4_286_400,
}
_PERIODS = tuple(STOCK_2008)
# The kinds of houses that have curves, and the periods that each is a mix of.
KINDS = {
    WOODEN: _PERIODS,
    "wooden_to_1980": _PERIODS[:3],
    "wooden_from_1981": _PERIODS[3:],
    **{period: (period,) for period in _PERIODS},
}

# Fitted to 46 prefectures' wooden buildings by `python -m tools.fit_damage`.
RURAL_SHARE, HALVING_HOUSEHOLDS = 0.87, 3800.0
# Okinawa builds in concrete.
OKINAWA, OKINAWA_FACTOR = 47, 0.05


def is_wooden(kind: str) -> bool:
    """Whether a `kind` of house is wooden, by its name."""
    return kind.casefold().startswith(("wood", "木造"))


def default_wooden_share(households: Floats, prefectures: NDArray[np.integer]) -> Floats:
    """Wooden houses per household, which are fewer where people live in flats.

    Our own fit: share = 0.87 / (1 + households / 3,800), and a twentieth of that in Okinawa.

    Args:
        households: In each 1-km cell.
        prefectures: Each cell's JIS X 0401 code.
    """
    share = RURAL_SHARE / (1 + households / HALVING_HOUSEHOLDS)
    return np.where(prefectures == OKINAWA, OKINAWA_FACTOR * share, share)
