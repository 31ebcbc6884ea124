"""Gives every event both a JMA magnitude and a moment magnitude."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gridcalc.model.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd


# Mw against Mj, straight between the knots. From Mj 5 to 7 the shallow crustal line is
# Takemura's (1990) Mw = 0.78 Mj + 1.08. The rest is ours, drawn through the medians of JMA's
# catalog and ending at Tohoku 2011, where Mj has saturated.
_MJ_KNOTS = np.array([-10.0, 4.0, 5.0, 7.0, 7.5, 8.2, 8.4])
_MW_SHALLOW_CRUSTAL = np.array([-10.0, 4.0, 4.98, 6.54, 7.25, 8.25, 9.0])
_MW_ELSEWHERE = np.array([-10.0, 4.0, 4.98, 6.9, 7.4, 8.25, 9.0])
# The shallow crustal line gives way to the other between these depths.
_SHALLOW_KM = (20.0, 30.0)
# What Scordilis (2006) fitted his conversions to. Beyond these, both scales saturate.
CONVERTED_RANGES = {"mb": ("mb", 3.5, 6.2), "ms": ("Ms", 3.0, 8.2)}


def complete_magnitudes(table: "pd.DataFrame") -> tuple[Floats, Floats]:
    """Both magnitudes of each event. A magnitude that is given is never changed.

    An event with neither takes its ML as Mj, or converts by Scordilis (2006):

        Mw = 0.85·mb + 1.03
        Mw = max(0.67·Ms + 2.07, 0.99·Ms + 0.08)

    Joining his two lines for Ms where they cross is ours. The magnitude that is still missing comes
    from `mw_from_mj` or `mj_from_mw`.

    Args:
        table: A row for each event, with `mj`, `mw`, `other_magnitude`, `other_magnitude_type`,
            `depth_km` and `type`. Where it has `interface_weight` and `slab_weight`, they replace
            the type, and the result changes smoothly with position.

    Returns:
        Mj and Mw, for each row.
    """
    mj, mw, other, depth_km = (
        table[name].to_numpy(dtype=float) for name in ("mj", "mw", "other_magnitude", "depth_km")
    )
    if "interface_weight" in table and "slab_weight" in table:
        crustal = 1 - (table["interface_weight"] + table["slab_weight"]).to_numpy(dtype=float)
    else:
        crustal = (~table["type"].isin(["interface", "slab"])).to_numpy(dtype=float)
    shallow = shallow_crustal_weight(crustal, depth_km)

    scale = np.array([str(name).lower()[:2] for name in table["other_magnitude_type"]], dtype=str)
    neither = np.isnan(mj) & np.isnan(mw)
    # Scordilis (2006) for mb and Ms. A local magnitude is taken as Mj.
    mw = np.where(neither & (scale == "mb"), 0.85 * other + 1.03, mw)
    from_ms = np.maximum(0.67 * other + 2.07, 0.99 * other + 0.08)
    mw = np.where(neither & (scale == "ms"), from_ms, mw)
    mj = np.where(neither & np.isnan(mw), other, mj)
    return (
        np.where(np.isnan(mj), mj_from_mw(mw, shallow), mj),
        np.where(np.isnan(mw), mw_from_mj(mj, shallow), mw),
    )


def shallow_crustal_weight(crustal: ArrayLike, depth_km: ArrayLike) -> Floats:
    """An event's weight as `crustal`, fading to 0 as its `depth_km` goes from 20 to 30."""
    return np.interp(np.asarray(depth_km), _SHALLOW_KM, (1.0, 0.0)) * np.asarray(crustal)


def mw_from_mj(mj: ArrayLike, shallow_crustal: ArrayLike = 0.0) -> Floats:
    """Moment magnitude from JMA magnitude, linear between the knots above.

    For shallow crustal events of Mj 5 to 7 this is Takemura's (1990) Mw = 0.78·Mj + 1.08. The rest
    is ours. An "Mj" over 9 can only be a moment magnitude, and is kept.

    Args:
        mj: JMA magnitudes.
        shallow_crustal: Each event's weight as a shallow crustal one, from 0 to 1.

    Returns:
        Moment magnitudes.
    """
    mj = np.asarray(mj, dtype=float)
    beyond = np.maximum(mj - _MW_ELSEWHERE[-1], 0.0)
    return _interpolate_by_row(mj, _MJ_KNOTS, _mw_knots(shallow_crustal)) + beyond


def mj_from_mw(mw: ArrayLike, shallow_crustal: ArrayLike = 0.0) -> Floats:
    """The inverse of `mw_from_mj` up to Mw 9; beyond that Mj stays at 8.4.

    Args:
        mw: Moment magnitudes.
        shallow_crustal: Each event's weight as a shallow crustal one, from 0 to 1.

    Returns:
        JMA magnitudes.
    """
    return _interpolate_by_row(np.asarray(mw, dtype=float), _mw_knots(shallow_crustal), _MJ_KNOTS)


def _mw_knots(shallow_crustal: ArrayLike) -> Floats:
    share = np.asarray(shallow_crustal, dtype=float)[..., None]
    return _MW_ELSEWHERE + share * (_MW_SHALLOW_CRUSTAL - _MW_ELSEWHERE)


def _interpolate_by_row(x: Floats, x_knots: Floats, y_knots: Floats) -> Floats:
    """np.interp, for knots that differ from row to row."""
    covered = np.clip((x[..., None] - x_knots[..., :-1]) / np.diff(x_knots), 0.0, 1.0)
    return y_knots[..., 0] + (covered * np.diff(y_knots)).sum(axis=-1)
