"""Scores the probabilities of JMA classes at every operating station, whether it reported or not.

Choosing stations by what they felt would favour the places that shook more than expected.
"""

from collections.abc import Iterable
from math import nan
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.model.damage import class_probabilities
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.bend import bend_of
from gridcalc.model.scale import CLASS_KEYS, CLASS_LIMITS
from gridcalc.studies.fit.scores import STRONG_INTENSITY

MODERATE_INTENSITY = 2.5
_FROM = {"rmse_moderate": MODERATE_INTENSITY, "rmse_strong": STRONG_INTENSITY}
_LIMITS = np.array(CLASS_LIMITS)[:, None]


def tally(observed: NDArray, estimate: Estimate) -> NDArray[np.float64]:
    """One event's sums of errors and counts of stations, for `class_scores` to add up.

    Args:
        observed: The instrumental intensity at each operating station, or 0 at a silent one.
        estimate: The predicted intensity and its scatter at the same stations.
    """
    median, sigma = estimate
    reached = observed >= _LIMITS
    chances = np.full(reached.shape, nan)
    if np.min(sigma) > 0:
        chances[:] = class_probabilities(median, sigma, bend_of(estimate))
    errors, either = (median - observed)[observed > 0], np.maximum(median, observed)[observed > 0]
    counted = [errors[either >= least] for least in _FROM.values()]
    return np.concatenate(
        [
            [((chances - reached) ** 2).sum() / len(errors)],
            [(part**2).sum() for part in counted],
            [len(part) for part in counted],
            *(counts.sum(axis=1) for counts in (reached, chances, median >= _LIMITS)),
        ]
    )


def class_scores(tallies: Iterable[NDArray[np.float64]]) -> dict[str, Any]:
    """Score a relation over many events, from the `tally` of each.

    Returns:
        The following, each NaN if it has nothing to rest on.

        - `rps`: the ranked probability score, Σ (P(class or higher) − outcome)² over classes and
          stations, per reporting station. It is the mean over `events`.
        - `rmse_moderate`, `rmse_strong`: the median's error in intensity units, where it or the
          reading reaches 2.5, or 4.5.
        - `observed`: by class, the stations that reached it.
        - `expected`, `median_map`: by class, the stations that the probabilities or the medians
          put there or higher, over `observed`.
    """
    events = np.reshape([*tallies], (-1, 5 + 3 * len(CLASS_LIMITS)))
    (rps,), squares, counts, by_class = np.split(events.sum(axis=0), [1, 3, 5])
    observed, expected, median_map = by_class.reshape(3, -1)
    seen = [(key, row) for row, key in enumerate(CLASS_KEYS[1:]) if observed[row]]
    return {
        "events": len(events),
        "rps": float(rps / len(events)) if len(events) else nan,
        **{
            name: float(total / count) ** 0.5 if count else nan
            for name, total, count in zip(_FROM, squares, counts, strict=True)
        },
        "observed": {key: int(observed[row]) for key, row in seen},
        "expected": {key: float(expected[row] / observed[row]) for key, row in seen},
        "median_map": {key: float(median_map[row] / observed[row]) for key, row in seen},
    }


def class_table(results: dict[str, dict[str, Any]]) -> pd.DataFrame:
    """A row for each relation's `class_scores`, with columns such as `expected_5lower`."""
    table = pd.json_normalize([*results.values()], sep="_")
    return table.set_axis(pd.Index([*results], name="relation"))


def classes_as_text(results: dict[str, dict[str, Any]]) -> str:
    """Each relation's `class_scores`, as tables for a terminal."""
    table = class_table(results).rename_axis(index=None)
    overall = table[["events", "rps", *_FROM]].to_string(float_format="{:.3f}".format, na_rep="-")
    expected = pd.DataFrame({name: part["expected"] for name, part in results.items()}).T
    ratios = expected.map("{:.2f}".format).replace("nan", "-")
    ratios.loc["(stations that did)"] = pd.Series(next(iter(results.values()))["observed"]).map(str)
    heading = "Stations expected to reach each class, over those that did"
    return f"At every operating station\n{overall}\n\n{heading}\n{ratios.to_string()}"
