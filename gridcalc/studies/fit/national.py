"""Fits the form of gridcalc2026: first the formula's coefficients, then maps of its residuals."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import lsq_linear

from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations.base import FittedRange
from gridcalc.model.relations.gridcalc2026.formula import (
    NON_NEGATIVE,
    TERM_NAMES,
    family_weights,
    intensity_of_level,
    terms,
)
from gridcalc.model.relations.gridcalc2026.model import Knowledge, NationalFit, Scatter
from gridcalc.studies.fit.national_maps import fit_maps
from gridcalc.studies.fit.regression import Floats
from gridcalc.studies.fit.study import Study

# The loss is the mean over events of the mean squared error, plus these two. Strong readings are
# 2 % of all, but the damage is there. Silent stations keep the far field from being felt.
STRONG_WEIGHT = 0.16
SILENT_WEIGHT, SILENT_ABOVE = 0.6, 0.6
# In the maps, a strong reading counts as this many more.
STRONG_EXTRA = 5.0
# One silent row in this many is plenty.
_SILENT_STRIDE = 8
_ITERATIONS = 12


@dataclass(frozen=True)
class Design:
    """The regression's design matrix, with a row for each event and station.

    Attributes:
        event: The position in the study's events.
        site: The position in its stations.
        observed: The intensity, or NaN at a silent station.
        terms: A column for each of `TERM_NAMES`, which its coefficient multiplies.
        families: A column for each family of earthquakes, with its weight for the event.
    """

    event: NDArray[np.int64]
    site: NDArray[np.int64]
    observed: Floats
    terms: NDArray[np.float32]
    families: NDArray[np.float32]

    def where(self, keep: NDArray[np.bool_]) -> "Design":
        return Design(*(getattr(self, field.name)[keep] for field in fields(self)))

    def predict(self, coefficients: Floats, local: Floats | float = 0.0, lift: float = 0) -> Floats:
        """Each row's intensity. `local` is its maps' terms, and `lift` adds to the linear sum."""
        level = (self.terms @ coefficients + lift).astype(np.float32)
        return intensity_of_level(level, np.full_like(level, local)).astype(float)


def design_of(study: Study) -> Design:
    """The design matrix of all a study's readings, and of one in eight of its silent rows."""
    felt = study.rows["observed"].notna().to_numpy()
    study = study.where(felt | (np.arange(len(felt)) % _SILENT_STRIDE == 0))
    blocks, families = [], []
    for source, site in study.by_event():
        block = np.zeros((len(site), len(TERM_NAMES)), dtype=np.float32)
        found = terms(source, study.sites, Paths(source, study.sites, study.slabs))
        for name, (factor, values) in found.items():
            block[:, TERM_NAMES.index(name)] = factor * (1 if values is None else values[site])
        blocks.append(block)
        families.append(np.full((len(site), 3), [*family_weights(source).values()], np.float32))
    event, site, observed = (study.rows[name].to_numpy() for name in ("event", "site", "observed"))
    return Design(event, site, observed, np.concatenate(blocks), np.concatenate(families))


def fit_national(
    study: Study, design: Design, scatter: dict[Knowledge, Scatter], station_terms: bool
) -> NationalFit:
    """Fit the formula, then the source, region and site maps to its residuals.

    Args:
        study: The events and stations.
        design: The rows to fit to, which may be a part of the study's.
        scatter: The standard deviations to state, in intensity units, from a cross-validation.
        station_terms: Whether to keep each station's own term.
    """
    coefficients = fit_coefficients(design)
    felt = design.where(~np.isnan(design.observed))
    predicted = felt.predict(coefficients)
    weights = 1 + STRONG_EXTRA * _strength(felt.observed, predicted)
    maps = fit_maps(study, felt.event, felt.site, felt.families, felt.observed - predicted, weights)
    events = study.events.table.iloc[np.unique(felt.event)]
    mj, depth_km = events["mj"], events["depth_km"]
    return NationalFit(
        coefficients={n: float(f"{c:.4g}") for n, c in zip(TERM_NAMES, coefficients, strict=True)},
        fitted=FittedRange(
            mj=(round(mj.min(), 1), round(mj.max(), 1)),
            mw=(round(events["mw"].min(), 1), round(events["mw"].max(), 1)),
            depth_km=(0.0, float(np.ceil(depth_km.max()))),
            types=tuple(sorted(set(events["type"]))),
            plates=tuple(sorted(set(events["plate"]))),
        ),
        scatter=scatter,
        source_maps=maps.source,
        region_maps=maps.region,
        site_map=maps.site,
        station_terms=maps.stations if station_terms else {},
    )


def fit_coefficients(design: Design) -> Floats:
    """A coefficient for each of `TERM_NAMES`, by Gauss–Newton steps that are each reweighted."""
    felt = ~np.isnan(design.observed)
    target = np.where(felt, design.observed, SILENT_ABOVE)
    scale = np.abs(design.terms).max(axis=0).clip(min=1e-6)
    scaled = (design.terms / scale).astype(float)
    lowest = np.where(np.isin(TERM_NAMES, NON_NEGATIVE), 0.0, -np.inf)
    coefficients = np.zeros(len(TERM_NAMES))
    for iteration in range(_ITERATIONS):
        predicted = design.predict(coefficients)
        slope = (design.predict(coefficients, lift=0.01) - predicted) / 0.01
        weights = _weights(design, felt, predicted if iteration else np.zeros_like(predicted))
        weighted = scaled * (weights * slope**2)[:, None]
        # The small ridge leaves a term that the data lack, such as a plate's, at 0.
        normal = weighted.T @ scaled + 1e-9 * np.eye(len(scale))
        pull = weighted.T @ (design.terms @ coefficients)
        pull += (weights * slope * (target - predicted)) @ scaled
        root = np.linalg.cholesky(normal)
        best = lsq_linear(root.T, np.linalg.solve(root, pull), (lowest, np.inf), "bvls").x / scale
        # Part of a step, as the weights move with the prediction.
        coefficients += (best - coefficients) * (0.7 if iteration else 1)
    return coefficients


def _weights(design: Design, felt: NDArray[np.bool_], predicted: Floats) -> Floats:
    event = design.event
    readings = np.bincount(event, felt)
    weights = felt / np.maximum(readings[event], 1) / np.count_nonzero(readings)
    # An event counts by the root of its strong readings, or Tohoku 2011 would be a third of them.
    strong = felt * _strength(design.observed, predicted)
    strong /= np.sqrt(np.maximum(np.bincount(event, strong), 5))[event]
    weights += STRONG_WEIGHT * strong / max(strong.sum(), 0.5 * np.count_nonzero(readings))
    return weights + SILENT_WEIGHT * (~felt & (predicted > SILENT_ABOVE)) / max((~felt).sum(), 1)


def _strength(observed: Floats, predicted: Floats) -> Floats:
    """How strong a row is: 0 at intensity 4 to 1 at 5, by the reading or a false alarm alike."""
    return np.clip(np.fmax(observed, predicted) - 4, 0, 1)
