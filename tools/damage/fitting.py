"""Fits the curves and their doubt to some cases, and predicts others with them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import least_squares

from gridcalc.model.losses.curves import (
    OFFICIAL_GRADES,
    Adjustment,
    CurveCalibration,
    Curves,
    CurveUncertainty,
    chance_table,
)
from gridcalc.model.losses.ranges import range_of, simulated_counts, simulated_losses
from gridcalc.model.losses.stock import WOODEN
from tools.damage.cases import Case

Doubles = NDArray[np.float64]

# Our choice. With no readings a map is smoother than the shaking was, by about this much.
BLUR = 0.3
# Holds back the three terms of the source, which few earthquakes fix: as a prior of 0.25 would.
RIDGE = 2.0
_SIGMAS = np.arange(0, 1.51, 0.05)


def estimate(case: Case, adjustment: Adjustment) -> Doubles:
    """A row for each area, and a column for each grade."""
    return case.houses_by_step @ chance_table(Curves(), WOODEN, adjustment).T


def blended(case: Case, curves: CurveCalibration, without: CurveCalibration | None) -> Adjustment:
    """`without` is given if `curves` are those for readings."""
    own = curves.adjustment(case.source)
    return without.adjustment(case.source).towards(own, case.coverage) if without else own


def fit_curves(cases: Sequence[Case], without: CurveCalibration | None = None) -> CurveCalibration:
    """By least squares on the logarithm of count + 1, of whole earthquakes."""
    blur = 0.0 if without else BLUR

    def errors(x: Doubles) -> Doubles:
        curves = CurveCalibration(*x.tolist(), blur)
        totals = [estimate(case, blended(case, curves, without))[0] for case in cases]
        ratios = (np.array(totals) + 1) / (np.array([case.observed[0] for case in cases]) + 1)
        return np.append(np.nan_to_num(np.log10(ratios)), RIDGE * x[2:])

    # The tables are in single precision, so the steps are long.
    found = least_squares(lambda x: errors(x - 10), np.full(5, 10.0), diff_step=5e-4).x - 10
    return CurveCalibration(*found.round(2).tolist(), blur)


class Prediction:
    def __init__(self, case: Case, adjustment: Adjustment) -> None:
        self.case, adjustment = case, adjustment.rounded()
        self.estimates, self._houses = estimate(case, adjustment), case.areas @ case.houses
        table, houses = chance_table(Curves(), WOODEN, adjustment), case.houses.astype("f4")
        self.losses = simulated_losses(case.shaken, houses[None], table[None], case.areas, seed=0)

    def ends(self, doubt: CurveUncertainty, areas: slice = slice(None)) -> Doubles:
        """By end, area and grade."""
        counts = simulated_counts(self.losses[areas], self._houses[areas], doubt, seed=0)
        return range_of(counts, self.estimates[areas])

    def table(self, doubt: CurveUncertainty) -> pd.DataFrame:
        """As `validate` makes it."""
        table, ends = self.case.counts[["event_id", "name", "is_town"]], self.ends(doubt)
        for number, grade in enumerate(OFFICIAL_GRADES):
            columns = self.case.observed[:, number], self.estimates[:, number], *ends[..., number]
            names = f"observed_{grade}", grade, f"{grade}_p05", f"{grade}_p95"
            table = table.assign(**dict(zip(names, columns, strict=True)))
        return table


def centring_factor(predictions: Sequence[Prediction]) -> float:
    """What brings the simulations' median to the estimate. It uses no count."""
    ratios = [(p.estimates[0] + 1) / (np.median(p.losses[0], axis=-1) + 1) for p in predictions]
    return round(float(np.median(ratios)), 2)


def interval_scores(prediction: Prediction, median: float) -> Doubles:
    """By trial sigma and grade: a charge for the range's width, and for how far it misses the
    count (Gneiting and Raftery, 2007)."""
    ends = [
        prediction.ends(CurveUncertainty(median, sigma, sigma), slice(1))[:, 0] for sigma in _SIGMAS
    ]
    (low, high), seen = np.log1p(ends).swapaxes(0, 1), np.log1p(prediction.case.observed[0])
    missed = np.maximum(low - seen, 0) + np.maximum(seen - high, 0)
    return np.nan_to_num(high - low + 20 * missed)


def best_uncertainty(scores: Sequence[Doubles], median: float) -> CurveUncertainty:
    return CurveUncertainty(
        median, *_SIGMAS[np.sum(scores, axis=0).argmin(axis=0)].round(2).tolist()
    )
