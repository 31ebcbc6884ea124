"""Tectonic types from an earthquake's place against the two slabs, and from its mechanism."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gridcalc.catalog.model import TECTONIC_TYPES
from gridcalc.geodesy import Floats
from gridcalc.slab.surface import Slabs, SlabSurface


def _ramp(value: ArrayLike, start: ArrayLike, end: ArrayLike) -> Floats:
    x = np.clip((np.asarray(value) - start) / np.subtract(end, start), 0, 1)
    return x * x * (3 - 2 * x)


def classify(table: pd.DataFrame, slabs: Slabs) -> pd.DataFrame:
    lon, lat, depth = (table[n].to_numpy(float) for n in ("lon", "lat", "depth_km"))

    def against(surface: SlabSurface) -> tuple[Floats, Floats, Floats]:
        top = surface.depth_at(lon, lat)
        off = surface.km_off_map(lon, lat)
        return top, off, np.hypot(np.maximum(top - depth, (depth - top - 40) / 2).clip(0), off)

    pacific, pacific_off, pacific_gap = against(slabs.pacific)
    philippine, philippine_off, philippine_gap = against(slabs.philippine)
    share = _ramp(pacific_gap - philippine_gap, -10, 10)
    top = np.where(share > 0.5, philippine, pacific)
    off = np.where(share > 0.5, philippine_off, pacific_off)
    sub = np.maximum(_ramp(depth - top, -20, -10), _ramp(depth, 30, 50))
    inside = np.maximum.reduce([_ramp(depth - top, 5, 20), _ramp(depth, 50, 65), _ramp(off, 0, 20)])
    weights = np.array([1 - sub, sub * (1 - inside), sub * inside])
    given = table["type"].to_numpy()
    weights = np.where(given != "", np.array([given == t for t in TECTONIC_TYPES]), weights)
    kind = weights.argmax(0)
    return pd.DataFrame(
        {
            "type": np.array(TECTONIC_TYPES)[kind],
            "plate": np.select([kind == 0, share > 0.5], ["overriding", "philippine"], "pacific"),
            "pacific_top_km": pacific,
            "philippine_top_km": philippine,
            "interface_weight": weights[1],
            "slab_weight": weights[2],
            "philippine_weight": share,
        },
        index=table.index,
    )
