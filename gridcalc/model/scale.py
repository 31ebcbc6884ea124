"""JMA's intensity scale: the rounding rule, the ten classes and their colours."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

# The name of the measure, and of its layer.
INTENSITY = "intensity"
CLASS_NAMES = ("0", "1", "2", "3", "4", "5-", "5+", "6-", "6+", "7")
CLASS_NAMES_JA = ("0", "1", "2", "3", "4", "5弱", "5強", "6弱", "6強", "7")
# The same classes as they appear in the names of layers and columns.
CLASS_KEYS = ("0", "1", "2", "3", "4", "5lower", "5upper", "6lower", "6upper", "7")
# The least reported intensity of classes 1 to 7.
CLASS_LIMITS = (0.5, 1.5, 2.5, 3.5, 4.5, 5.0, 5.5, 6.0, 6.5)
# JMA rounds to two decimals first, so an unrounded value reaches a class this much earlier.
ROUNDING_ALLOWANCE = 0.005
# From JMA's colour guideline for its website. It assigns none to class 0: that grey is ours.
CLASS_COLOURS = (
    "#D9D9D9", "#F2F2FF", "#00AAFF", "#0041FF", "#FAE696",
    "#FFE600", "#FF9900", "#FF2800", "#A50021", "#B40068",
)  # fmt: skip


def reported_intensity(intensity: ArrayLike) -> NDArray[np.float64]:
    """An instrumental `intensity` as JMA reports it.

    Round half up to two decimals, then drop the second: 4.494 is 4.4, and 4.495 is 4.5.
    """
    # The small addition keeps a binary 4.49499999… on the side where its decimal form lies.
    hundredths = np.floor(np.asarray(intensity, dtype=np.float64) * 100 + 0.5 + 1e-4)
    return np.floor(hundredths / 10) / 10


def class_index(intensity: ArrayLike) -> NDArray[np.int8]:
    """The JMA class of each `intensity`: a position in `CLASS_NAMES`, or -1 for NaN."""
    reported = reported_intensity(intensity)
    index = np.searchsorted(CLASS_LIMITS, reported, side="right")
    return np.where(np.isnan(reported), -1, index).astype(np.int8)
