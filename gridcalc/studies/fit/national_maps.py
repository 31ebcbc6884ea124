"""Splits the formula's residuals into maps of source, region and site, and terms of their own.

residual = source map (by family, at the epicentre) + region map (by family, at the site)
         + site map + station term + event term + noise

Every node and term has a normal prior about 0, so a map fades away where it has no data.
"""

from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, lsqr

from gridcalc.model.relations.gridcalc2026.formula import Family
from gridcalc.model.relations.gridcalc2026.lattice import Lattice, corners
from gridcalc.model.relations.gridcalc2026.model import station_keys
from gridcalc.studies.fit.regression import Floats
from gridcalc.studies.fit.study import Study

Integers = NDArray[np.int64]

# For each lattice of a map: its step in degrees of latitude, and its nodes' prior deviation.
SOURCE_LEVELS = ((3.2, 0.15), (0.8, 0.15), (0.2, 0.2))
REGION_LEVELS = ((1.6, 0.15), (0.4, 0.1))
SITE_LEVELS = ((1.6, 0.1), (0.4, 0.15), (0.1, 0.15), (0.025, 0.3))
STATION_PRIOR, EVENT_PRIOR, NOISE = 0.2, 0.2, 0.4
# An event's readings are not independent: more than this many count as this many.
READINGS_PER_EVENT = 200
_ITERATIONS = 200


class FittedTerms(NamedTuple):
    """The fitted maps, and the stations' terms, all in intensity units."""

    source: dict[Family, list[Lattice]]
    region: dict[Family, list[Lattice]]
    site: list[Lattice]
    stations: dict[str, float]


class _Basis:
    """The nodes of a map's lattices around some points, scaled by their priors."""

    def __init__(self, lon: Floats, lat: Floats, levels: tuple[tuple[float, float], ...]) -> None:
        self._levels, blocks = [], []
        for step_deg, prior in levels:
            rows, columns, weights = corners(step_deg, lon, lat)
            nodes, index = np.unique((rows << 20 | columns).ravel(), return_inverse=True)
            point = np.repeat(np.arange(len(lon)), 4)
            blocks.append(sparse.csr_array((prior * weights.ravel(), (point, index))))
            self._levels.append((step_deg, prior, nodes))
        self.matrix = sparse.hstack(blocks, format="csr")

    def lattices(self, solution: Floats) -> list[Lattice]:
        lattices = []
        for step_deg, prior, nodes in self._levels:
            values, solution = np.split(solution, [len(nodes)])
            thousandths = np.rint(1000 * prior * values).astype(int)
            kept = nodes[thousandths != 0]
            lattices.append(
                Lattice(
                    step_deg=step_deg,
                    rows=(kept >> 20).tolist(),
                    columns=(kept & (1 << 20) - 1).tolist(),
                    thousandths=thousandths[thousandths != 0].tolist(),
                )
            )
        return lattices


def fit_maps(
    study: Study,
    event: Integers,
    site: Integers,
    families: NDArray,
    residuals: Floats,
    weights: Floats,
) -> FittedTerms:
    """Fit all the maps and terms together by ridge regression. The arrays have a row a reading.

    Args:
        study: The events and stations.
        event: The position in the study's events.
        site: The position in its stations.
        families: A column for each family of earthquakes, with its weight for the event.
        residuals: Observed less the formula's prediction, in intensity units.
        weights: How many readings each one counts as.
    """
    table, sites = study.events.table, study.sites
    source_basis = _Basis(table["lon"].to_numpy(), table["lat"].to_numpy(), SOURCE_LEVELS)
    region_basis = _Basis(sites.lon, sites.lat, REGION_LEVELS)
    site_basis = _Basis(sites.lon, sites.lat, SITE_LEVELS)
    trust = np.sqrt(weights * np.minimum(1, READINGS_PER_EVENT / np.bincount(event)[event])) / NOISE
    parts = [
        *((source_basis.matrix, event, trust * weight) for weight in families.T),
        *((region_basis.matrix, site, trust * weight) for weight in families.T),
        (site_basis.matrix, site, trust),
        (STATION_PRIOR * sparse.eye_array(len(sites), format="csr"), site, trust),
        (EVENT_PRIOR * sparse.eye_array(len(table), format="csr"), event, trust),
    ]
    solutions = iter(_solve(parts, trust * residuals))
    source = {family: source_basis.lattices(next(solutions)) for family in get_args(Family)}
    region = {family: region_basis.lattices(next(solutions)) for family in get_args(Family)}
    site_map = site_basis.lattices(next(solutions))
    own, keys = STATION_PRIOR * next(solutions), station_keys(sites)
    return FittedTerms(
        source, region, site_map, {keys[i]: round(own[i], 2) + 0 for i in np.unique(site)}
    )


def _solve(parts: list[tuple[sparse.csr_array, Integers, Floats]], target: Floats) -> list[Floats]:
    """Ridge regression on Σ weight·(matrix·x)[index], without building that large matrix."""
    ends = np.cumsum([matrix.shape[1] for matrix, _, _ in parts])

    def forward(x: Floats) -> Floats:
        pieces = zip(parts, np.split(x, ends[:-1]), strict=True)
        return np.sum([(matrix @ piece)[i] * w for (matrix, i, w), piece in pieces], axis=0)

    def backward(y: Floats) -> Floats:
        return np.concatenate([m.T @ np.bincount(i, y * w, m.shape[0]) for m, i, w in parts])

    operator = LinearOperator((len(target), ends[-1]), forward, backward, dtype=float)
    return np.split(lsqr(operator, target, damp=1, iter_lim=_ITERATIONS)[0], ends[:-1])
