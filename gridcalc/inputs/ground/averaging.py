"""Reduces several ground values within a cell to one."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.model.arrays import Floats
from gridcalc.model.site.columns import CLASS_COLUMNS


def cell_values(quantity: str, mesh: NDArray[np.int64], values: Floats) -> pd.Series:
    """Each cell's commonest class, or else its mean value, indexed by mesh code.

    Velocities take the geometric mean, because amplification goes with their logarithm.

    Args:
        quantity: One of `SITE_COLUMNS`.
        mesh: The code of the cell that each value lies in.
        values: In the quantity's unit. NaN is ignored.
    """
    known = ~np.isnan(values)
    mesh, values = mesh[known], values[known]
    if quantity in CLASS_COLUMNS:
        pairs, counts = np.unique(mesh * 100 + values.astype(np.int64), return_counts=True)
        # A tie goes to the higher number, which in each scheme tends to be the softer ground.
        pairs = pairs[np.lexsort((pairs, counts, pairs // 100))]
        winners = pairs[np.diff(pairs // 100, append=-1) != 0]
        return pd.Series((winners % 100).astype(float), index=winners // 100)
    cells, positions, counts = np.unique(mesh, return_inverse=True, return_counts=True)
    if quantity.startswith("avs"):
        # Rounded, so that a cell with one value keeps it exactly.
        means = np.exp(np.bincount(positions, np.log(values)) / counts).round(8)
    else:
        means = np.bincount(positions, values) / counts
    return pd.Series(means, index=cells, dtype=float)
