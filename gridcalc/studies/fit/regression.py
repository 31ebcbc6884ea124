"""Takai's (2005) regressions of intensity on path lengths: event by event, and in two stages.

Equation numbers are those of his thesis.
"""

from dataclasses import dataclass
from math import log, nan, pi

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.messages import Message, joined

Floats = NDArray[np.float64]

# Takai's eq. 4.15 takes these for every path.
_S_VELOCITY_KM_S = 3.5
_PERIOD_S = 1.0
# Readings beyond the unknowns that an event needs for a fit of its own.
_SPARE_READINGS = 3


@dataclass(frozen=True)
class RegressionFit:
    """A least-squares fit: `slopes` and standard `errors` by column. `sigma` is NaN if exact."""

    slopes: pd.Series
    errors: pd.Series
    residuals: Floats
    sigma: float


def least_squares(columns: pd.DataFrame, values: Floats, absorbed: int = 0) -> RegressionFit | None:
    """Ordinary least squares, with standard errors.

    Args:
        columns: The explanatory variables. A constant must be one of them, if it is wanted.
        values: What they are to explain.
        absorbed: How many means were already removed, each of which costs a degree of freedom.

    Returns:
        The fit, or None if the columns are collinear.
    """
    design = columns.to_numpy(dtype=float)
    # Lengths are float32, so two that are in proportion still differ in their last digits.
    scale = np.maximum(np.linalg.norm(design, axis=0), 1e-3)
    scaled = design / scale
    if len(design) < design.shape[1] or np.linalg.matrix_rank(scaled, tol=1e-4) < design.shape[1]:
        return None
    slopes = np.linalg.lstsq(scaled, values, rcond=None)[0] / scale
    residuals = values - design @ slopes
    freedom = len(values) - design.shape[1] - absorbed
    sigma = float(np.sqrt(residuals @ residuals / freedom)) if freedom > 0 else nan
    errors = sigma * np.sqrt(np.diag(np.linalg.inv(scaled.T @ scaled))) / scale
    names = columns.columns
    return RegressionFit(pd.Series(slopes, names), pd.Series(errors, names), residuals, sigma)


def per_event(columns: pd.DataFrame, values: Floats, event: NDArray[np.intp]) -> pd.DataFrame:
    """Fit each event alone: I + 2·log10(L1 + L2) = C − b1·L1 − b2·L2, eq. 3.8.

    The arguments are those of `first_stage`.

    Returns:
        A row for each event: `readings`, `constant`, a slope for each column, and `r_squared`.
        NaN where the readings are too few to settle them.
    """
    results = {}
    for key, rows in pd.Series(event).groupby(event).indices.items():
        results[key] = {"readings": float(len(rows))}
        fit = least_squares(columns.iloc[rows].assign(constant=1.0), values[rows])
        if fit and len(rows) >= len(fit.slopes) + _SPARE_READINGS:
            r_squared = 1 - fit.residuals.var() / max(values[rows].var(), 1e-12)
            results[key] |= {**fit.slopes, "r_squared": r_squared}
    names = ["readings", "constant", *columns, "r_squared"]
    return pd.DataFrame.from_dict(results, orient="index").reindex(columns=names)


def first_stage(
    columns: pd.DataFrame, values: Floats, event: NDArray[np.intp]
) -> tuple[RegressionFit, pd.Series]:
    """Fit attenuations that all events share, and a constant for each event: eqs. 3.9 and 3.10.

        I + 2·log10(L1 + L2) = C(event) − b1·L1 − b2·L2

    Taking out each event's means gives the same slopes as a dummy variable for each would.

    Args:
        columns: For each reading, minus each path length in km, and any AVS20 in m/s (eq. 5.3).
        values: The left side, in intensity units.
        event: The number of each reading's event.

    Returns:
        The fit, whose slopes are b per km and g per m/s, and the constant C by event.

    Raises:
        InputError: The readings cannot tell the columns apart.
    """
    column_means = columns.astype(float).groupby(event).mean()
    value_means = pd.Series(values).groupby(event).mean()
    centred = columns - column_means.loc[event].to_numpy()
    fit = least_squares(centred, values - value_means[event].to_numpy(), len(value_means))
    if fit is None or np.isnan(fit.sigma):
        if flat := [name for name in columns if centred[name].abs().max() < 1e-3]:
            raise InputError(Message("studies.flat", names=joined(flat, "and"), count=len(flat)))
        names = joined(columns, "and")
        raise InputError(Message("studies.collinear", names=names, count=len(values)))
    return fit, value_means - column_means @ fit.slopes


def quality_factor(attenuation_per_km: float) -> float:
    """The quality factor Q = π / (b·Vs·T·ln 10) of eq. 4.15, with Vs = 3.5 km/s and T = 1 s.

    Intensity is twice the log of the amplitude, so the Q of the waves is twice this.
    For the thesis's 0.0024 the equation gives 162, and not the 126 that it prints.

    Args:
        attenuation_per_km: b, in intensity units per km.

    Returns:
        Q, or NaN if b is not positive.
    """
    if attenuation_per_km <= 0:
        return nan
    return pi / (attenuation_per_km * _S_VELOCITY_KM_S * _PERIOD_S * log(10))
