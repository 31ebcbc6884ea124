"""Figures of merit for predicted intensities, on the rows that `zones` chooses."""

from math import nan

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

STRONG_INTENSITY = 4.5
# Class 2: a prediction this high at a silent station is a false alarm.
CLEARLY_FELT_INTENSITY = 1.5
DEPTH_BANDS_KM = {"<30": 0, "30-60": 30, "60-150": 60, ">=150": 150}
DISTANCE_BANDS_KM = {"<50": 0, "50-100": 50, "100-200": 100, "200-400": 200, ">=400": 400}

Floats = NDArray[np.float64]


def errors(rows: pd.DataFrame, predicted: ArrayLike) -> Floats:
    """Predicted less observed, NaN at silent stations. The scale ends at 0."""
    return np.maximum(np.asarray(predicted, dtype=float), 0.0) - rows["observed"].to_numpy()


def score(rows: pd.DataFrame, predicted: ArrayLike) -> dict[str, float]:
    """`rmse` and `bias` weigh each event alike; the other figures weigh each station alike.

    A figure with no rows to rest on is NaN.
    """
    intensity = np.asarray(predicted, dtype=float)
    error = errors(rows, intensity)
    felt = ~np.isnan(rows["observed"].to_numpy())
    event = rows["event"].to_numpy()[felt]
    counts = np.bincount(event)
    present = counts > 0

    def mean_over_events(values: Floats) -> float:
        return _mean(np.bincount(event, values[felt])[present] / counts[present])

    strong = felt & (np.fmax(intensity, rows["observed"].to_numpy()) >= STRONG_INTENSITY)
    return {
        "events": int(present.sum()),
        "readings": int(felt.sum()),
        "rmse": mean_over_events(error**2) ** 0.5,
        "bias": mean_over_events(error),
        "rmse_strong": _mean(error[strong] ** 2) ** 0.5,
        "false_felt_percent": 100 * _mean(intensity[~felt] >= CLEARLY_FELT_INTENSITY),
    }


def scores_by(
    rows: pd.DataFrame, predicted: ArrayLike, groups: pd.Categorical
) -> dict[str, dict[str, float]]:
    """`score` within each group that has readings. `groups` has a label for each row."""
    intensity = np.asarray(predicted)
    members = {str(label): groups.codes == code for code, label in enumerate(groups.categories)}
    scores = {label: score(rows[mask], intensity[mask]) for label, mask in members.items()}
    return {label: figures for label, figures in scores.items() if figures["readings"]}


def bands(values: ArrayLike, lower_limits: dict[str, int]) -> pd.Categorical:
    codes = np.searchsorted(list(lower_limits.values())[1:], values, side="right")
    return pd.Categorical.from_codes(codes, list(lower_limits))


def within_sigma_percent(rows: pd.DataFrame, predicted: ArrayLike, sigma: ArrayLike) -> float:
    """An honest scatter holds about 68 % of the errors."""
    ratio = np.abs(errors(rows, predicted)) / np.asarray(sigma)
    return 100 * _mean(ratio[~np.isnan(ratio)] <= 1)


def _mean(values: NDArray) -> float:
    return float(values.mean()) if len(values) else nan
