"""The numbers of a workbook: one scenario's towns, their total, and their cities."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from gridcalc.model.peaks import OBSERVED
from gridcalc.model.scale import CLASS_KEYS, CLASS_NAMES
from gridcalc.results.impact.chance import CHANCE
from gridcalc.results.impact.counts import STRONG_CLASS, Impact
from gridcalc.results.impact.estimates import ESTIMATES, to_digits
from gridcalc.results.impact.peaks import peak_columns
from gridcalc.results.impact.table import ESTIMATE_DIGITS
from gridcalc.results.report.cities import city_row, wards_by_city

KINDS = ("total", "municipality")
RANGE = ("collapsed_p05", "collapsed_p95")
SEVERE_CLASS = CLASS_NAMES.index("6-")
# Each is the sum of its classes from 6-lower up.
_SEVERE = {
    "expected_severe": "expected_people",
    "people_severe": "people",
    "area_severe": "area_km2",
}
_ESTIMATED = (*ESTIMATES, "half", "expected_severe", "people_severe")
_RANKED_BY = (
    "collapsed",
    "expected_severe",
    "people_severe",
    CHANCE,
    "highest_estimated_intensity",
)


@dataclass(frozen=True)
class Figures:
    """One scenario's numbers, not yet rounded. NaN is not known.

    Attributes:
        event: Its position in the store, or None for the envelope.
        towns: A row for each of `impact.labels("municipality")`.
        total: One row.
        cities: A row for each city whose wards are among the towns, under its JIS code, with the
            number of `wards`.
        is_listed: For each town, whether it gets a row of its own.
    """

    event: int | None
    towns: pd.DataFrame
    total: pd.DataFrame
    cities: pd.DataFrame
    is_listed: NDArray[np.bool_]


def figures_of(impact: Impact, event: int | None, seed: int) -> Figures:
    """Counts an `event`. The `seed` is of its ranges."""
    total, towns = (_counted(impact, event, kind, seed) for kind in KINDS)
    is_listed = (towns["level"] >= 0 if impact.maps.area else is_affected(towns)).to_numpy()
    return Figures(event, towns, total, _cities(impact, event, towns, is_listed, seed), is_listed)


def is_affected(rows: pd.DataFrame) -> pd.Series:
    """Whether each has class 5-lower or more, or loses a house."""
    return (rows["level"] >= STRONG_CLASS) | (rows.get("half_or_worse", 0) >= 0.5)


def rounded(rows: pd.DataFrame) -> pd.DataFrame:
    """As they are shown: estimates to three digits, people whole, and land to 0.1 km²."""
    estimates = {
        name: to_digits(rows[name], ESTIMATE_DIGITS) for name in rows if name in _ESTIMATED
    }
    decimals = {"people": 0, "people_outside": 0, "area_km2": 1, "area_severe": 1, CHANCE: 3}
    return rows.assign(**estimates).round(decimals)


def worst_hit(rows: pd.DataFrame) -> pd.DataFrame:
    """Those that lose a house, or else that are affected, from the worst to the least."""
    rows = rows[rows["half_or_worse"] >= 0.5 if "half_or_worse" in rows else is_affected(rows)]
    return rows.sort_values([k for k in _RANKED_BY if k in rows], ascending=False, kind="stable")


def _counted(impact: Impact, event: int | None, kind: str, seed: int) -> pd.DataFrame:
    rows = pd.DataFrame(
        impact.with_gaps_shown(impact.columns(event, kind, seed), kind), dtype=float
    )
    peaks = peak_columns(impact.highest(event, kind), impact.peaks.readings(event, kind))
    more = {
        "level": pd.Index(CLASS_NAMES).get_indexer(pd.Index(peaks["highest_class"])),
        "is_observed": peaks["highest_basis"] == OBSERVED,
        **peaks[["highest_class", "highest_estimated_intensity"]],
    }
    for name, counted in _SEVERE.items():
        classes = [f"{counted}_class_{key}" for key in CLASS_KEYS[SEVERE_CLASS:]]
        if classes[0] in rows:
            more[name] = rows[classes].sum(axis=1, skipna=False)
    if "collapsed" in rows:
        more["half"] = (rows["half_or_worse"] - rows["collapsed"]).clip(lower=0)
    return pd.concat([rows, pd.DataFrame(more)], axis=1)


def _cities(
    impact: Impact, event: int | None, towns: pd.DataFrame, is_listed: NDArray, seed: int
) -> pd.DataFrame:
    cities = wards_by_city(impact, (towns["level"] >= 0).to_numpy())
    wards = {city: members for city, members in cities.items() if is_listed[members].any()}
    if not wards:
        return towns[:0]
    rows = pd.concat([_city(towns[members]) for members in wards.values()]).set_axis([*wards])
    if RANGE[0] in towns and impact.estimates and event is not None:
        # The wards' ranges do not add up, so each city is simulated as one area.
        shares = sparse.csr_array(np.array([*wards.values()], float)) @ impact.shares(KINDS[1])
        simulated = impact.estimates.by_area(event, shares, seed)
        rows = rows.assign(**{name: simulated[name] for name in RANGE if name in simulated})
    return rows


def _city(wards: pd.DataFrame) -> pd.DataFrame:
    highest = wards.loc[wards["level"].idxmax(), ["level", "is_observed"]]
    return city_row(wards).assign(**highest.to_dict(), wards=len(wards))
