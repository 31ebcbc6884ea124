"""Error statistics of predicted intensities.

Here `rows` is a study's table, with `event` and `observed` (NaN at a silent station), and
`predicted` has an intensity for each of its rows.
"""

from math import nan

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from gridcalc.studies.fit.regression import Floats

STRONG_INTENSITY = 4.5
# Class 2: a prediction this high at a silent station is a false alarm.
CLEARLY_FELT_INTENSITY = 1.5
DEPTH_BANDS_KM = {"<30": 0, "30-60": 30, "60-150": 60, ">=150": 150}
DISTANCE_BANDS_KM = {"<50": 0, "50-100": 50, "100-200": 100, "200-400": 200, ">=400": 400}


def errors(rows: pd.DataFrame, predicted: ArrayLike) -> Floats:
    """Predicted less observed intensity, NaN at silent stations. A prediction under 0 is 0."""
    return np.maximum(np.asarray(predicted, dtype=float), 0.0) - rows["observed"].to_numpy()


def score(rows: pd.DataFrame, predicted: ArrayLike) -> dict[str, float]:
    """The statistics of `errors`, in intensity units. One with no rows to rest on is NaN.

    Returns:
        The numbers of `events` and `readings`, and the following.

        - `rmse`, `bias`: each event weighs the same.
        - `rmse_strong`: where the reading or the prediction reaches 4.5.
        - `false_felt_percent`: the silent stations that are predicted at 1.5 or more.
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
    """Label each value by its band. `lower_limits` has each band's label and least value."""
    codes = np.searchsorted(list(lower_limits.values())[1:], values, side="right")
    return pd.Categorical.from_codes(codes, list(lower_limits))


def within_sigma_percent(rows: pd.DataFrame, predicted: ArrayLike, sigma: ArrayLike) -> float:
    """The percentage of errors within ±`sigma`: about 68 if the stated scatter is right."""
    ratio = np.abs(errors(rows, predicted)) / np.asarray(sigma)
    return 100 * _mean(ratio[~np.isnan(ratio)] <= 1)


def _mean(values: NDArray) -> float:
    return float(values.mean()) if len(values) else nan
