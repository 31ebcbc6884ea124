"""The source, path and site terms that our relation adds to its level. The construction is ours.

They are smooth maps of the formula's residuals, which fade to 0 where there were no readings:

    source maps:                     a + b·m + c·log(R / 100)
    site maps and station terms:     a + b·m + c·log(R / 100) + d·z
    path map:                        a value for each source zone and region of sites

m is the magnitude M less 5, and z = ln(1 + depth / 25 km) − 1. A map is a sum of lattices from
coarse to fine, linear between their nodes, and keeps only the nodes that are not 0. The source and
path maps are read at the hypocentre, or averaged over the fault: where a great one began says
little.

Near a large earthquake those two fade, since they were fitted mostly to small ones. They are
multiplied by 1 − 0.85·L / (1 + (X / 25 km)²), where L rises evenly from 0 at M 5.5 to 1 at 7. Where
small earthquakes are strong for their size, large ones are less so: the source maps are also
multiplied by 1 − source_loss·L.
"""

from dataclasses import dataclass
from functools import cached_property
from math import log1p
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.arrays import Floats, Integers, Singles
from gridcalc.model.jit import inline_kernel, kernel
from gridcalc.model.paths.faults import patches, per_fault
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations.gridcalc2026.lattice import (
    ASPECT,
    HEIGHT_DEG,
    SOUTH,
    WEST,
    WIDTH_DEG,
    NodeArray,
)
from gridcalc.model.relations.gridcalc2026.model import station_keys
from gridcalc.model.relations.national.formula import magnitude, ramp
from gridcalc.model.site import ground
from gridcalc.model.site.sites import Sites, Span, cut
from gridcalc.model.source import Source

# Steps in degrees of latitude; a source's lattice also has one in z.
SOURCE_STEPS = np.array([(3.2, 1.2), (1.6, 0.6), (0.8, 0.6), (0.4, 0.6), (0.2, 0.3)])
SITE_STEPS = (1.6, 0.4, 0.1, 0.025)
# The path map's regions are the two coarsest site lattices, which nest.
REGION_DEG, COARSE_REGION = SITE_STEPS[1], round(SITE_STEPS[0] / SITE_STEPS[1])
_REGION_ROWS, REGION_COLUMNS = (
    round(HEIGHT_DEG / REGION_DEG),
    round(WIDTH_DEG / ASPECT / REGION_DEG),
)
# A site's node is the bits of lattice, row and column. A source's has its layer of depth too.
BITS, SITE_BITS, AXIS_BITS = 12, 26, 10
_MASK = (1 << BITS) - 1
# Few readings tell how the maps change with magnitude outside these.
_MAGNITUDES = (3.5, 7.5)
_PATCH_KM = 20.0
_FADE_MAGNITUDES, _MOST_FADED, _FADE_KM = (5.5, 7.0), 0.85, 25.0


class Nodes(NamedTuple):
    """The nodes of one map that are not 0.

    Attributes:
        keys: What identifies each node or station, in ascending order.
        thousandths: A value or a row of them for each, in thousandths of an intensity unit.
    """

    keys: NDArray
    thousandths: NDArray[np.int16]


class SiteTerms(NamedTuple):
    """The site maps at some sites, and where those sites lie in the path map's lattice.

    Attributes:
        values: Shape (4, sites): a, b, c and d, in intensity units.
        cover: 1 among the fit's stations, falling to 0 about 3 km from them.
        is_station: Whether each site has a station term.
        run_starts: Where each run of consecutive sites in one square begins, and the last ends.
        run_nodes: The south-west node of each run's square.
        right, up: How far east and north each site is in its square, from 0 to 1.
    """

    values: Singles
    cover: Singles
    is_station: NDArray[np.bool_]
    run_starts: Integers
    run_nodes: Integers
    right: Singles
    up: Singles

    def part(self, span: Span) -> "SiteTerms":
        """The terms of the sites in `span`."""
        if isinstance(span, slice):
            starts = np.minimum(np.maximum(self.run_starts, span.start), span.stop) - span.start
        else:
            starts = np.searchsorted(span, self.run_starts)
        runs = np.flatnonzero(starts[1:] > starts[:-1])
        return SiteTerms(
            cut(self.values, span), self.cover[span], self.is_station[span],
            np.append(starts[runs], starts[-1]), self.run_nodes[runs],
            self.right[span], self.up[span],
        )  # fmt: skip


# Compared by identity, since it is a key in the sites' cache.
@dataclass(frozen=True, eq=False)
class TermMaps:
    """The nodes of the `source`, `site` and `path` maps, and the `stations` by `station_keys`.

    `source_loss` is the edition's.
    """

    source: Nodes
    site: Nodes
    path: Nodes
    stations: Nodes
    source_loss: float

    def at_sites(self, sites: Sites) -> SiteTerms:
        """The site maps and station terms at `sites`. They are 0 on average ground."""
        values, cover = np.zeros((4, len(sites)), np.float32), np.zeros(len(sites), np.float32)
        # Average ground, which the user asked for or which is all we know, has no local term.
        described = ground.is_described(sites)
        for grids in self._site_grids:
            values += [grid.at(sites.lon, sites.lat) for grid in grids[:4]]
        if self._site_grids:
            cover = self._site_grids[-1][4].at(sites.lon, sites.lat) * described
        is_station = np.zeros(len(sites), dtype=bool)
        if sites.site_ids is not None and len(self.stations.keys):
            own = np.array([self._station_rows.get(key, -1) for key in station_keys(sites)])
            is_station = (own >= 0) & described
            values[:, is_station] += self.stations.thousandths[own[is_station]].T / 1000
        values *= described
        return SiteTerms(values, cover, is_station, *_regions(sites))

    def add_to(
        self, level: Singles, log_r: Singles, paths: Paths, source: Source, site: SiteTerms
    ) -> None:
        """Adds the source, path and site terms to the level, in place.

        Args:
            level: The formula's level at each site, in intensity units.
            log_r: log(R / 100 km) at each site.
            paths: The distances from the earthquake to the sites, in km.
            source: The earthquake.
            site: The sites' terms, from `at_sites`.
        """
        of_source = self.of_source(source, paths._once_for_place(self, lambda: self._read(source)))
        _add_map_terms(level, log_r, paths.rupture_km, *of_source, *site.values, *site[3:])

    def of_source(
        self, source: Source, read: tuple[list[float], Singles] | None = None
    ) -> tuple[Singles, Singles]:
        """Reads the source and path maps for one earthquake.

        Args:
            source: The earthquake.
            read: The maps at its place, if they were read for another size of earthquake.

        Returns:
            The five numbers a + b·m, m, c, z and 0.85·L; and the event's path map in intensity
            units, at the nodes of the 0.4° lattice, row after row.
        """
        ((a, b, c), path_map), (m, z) = read or self._read(source), slopes_of(source)
        kept = 1 - self.source_loss * largeness(source)
        event = [(a + b * m) * kept, m, c * kept, z, fade_of(source)]
        return np.array(event, dtype=np.float32), path_map

    def _read(self, source: Source) -> tuple[list[float], Singles]:
        nodes = source_nodes(source)
        return _weighted_sum(*nodes, *self.source).tolist(), _path_grid(*nodes, *self.path)

    @cached_property
    def _site_grids(self) -> list[list[NodeArray]]:
        """For each lattice: its four maps, and its cover."""
        lattice, rows, columns = (self.site.keys >> shift & _MASK for shift in (2 * BITS, BITS, 0))
        values = np.column_stack([self.site.thousandths / 1000, np.ones(len(rows))])
        return [
            [NodeArray.of(step_deg, rows[own], columns[own], part) for part in values[own].T]
            for number, step_deg in enumerate(SITE_STEPS)
            if (own := lattice == number).any()
        ]

    @cached_property
    def _station_rows(self) -> dict[str, int]:
        return {key: row for row, key in enumerate(self.stations.keys.tolist())}


def slopes_of(source: Source) -> tuple[float, float]:
    """m = M − 5, with M held to 3.5–7.5, and z = ln(1 + depth / 25 km) − 1, of `source`."""
    held = min(max(magnitude(source), _MAGNITUDES[0]), _MAGNITUDES[1])
    return held - 5, log1p(max(source.depth_km, 0) / 25) - 1


def largeness(source: Source) -> float:
    """L of `source`: 0 up to M 5.5, rising evenly to 1 at M 7."""
    return ramp(magnitude(source), *_FADE_MAGNITUDES)


def fade_of(source: Source) -> float:
    """0.85·L: the share of the source and path maps that is lost on the fault of `source`."""
    return _MOST_FADED * largeness(source)


@inline_kernel
def kept_share(fade: Any, x_km: Any) -> Any:
    """1 − fade / (1 + (X / 25 km)²): the share of the source and path maps that applies at a site.

    Args:
        fade: The share that is lost on the fault, from `fade_of`.
        x_km: The shortest distance X to the fault, in km.
    """
    return np.float32(1) - fade / (np.float32(1) + x_km * x_km * np.float32(_FADE_KM**-2))


def source_nodes(source: Source) -> tuple[Integers, Floats]:
    """The keys of the nodes round `source`, and their weights, which sum to 1 in each lattice."""
    if source.fault_corners is None:
        hypocentre = np.array([[source.lon, source.lat, source.depth_km]], dtype=float)
        return _nodes_round(hypocentre, np.ones(1))
    return _nodes_of_fault(source.fault_corners)


@per_fault
def _nodes_of_fault(corners: Floats) -> tuple[Integers, Floats]:
    keys, weights = _nodes_round(*patches(corners, _PATCH_KM))
    keys, node = np.unique(keys, return_inverse=True)
    return keys, np.bincount(node, weights).astype(float)


@kernel
def _nodes_round(points: Floats, shares: Floats) -> tuple[Integers, Floats]:
    """The keys and trilinear weights of the 8 nodes round each point, in each source lattice."""
    shape = len(points), len(SOURCE_STEPS), 8
    keys, weights = np.zeros(shape, np.int64), np.zeros(shape)
    for point, lattice, corner in np.ndindex(shape):
        lon, lat, depth_km = points[point]
        if 0 <= lon - WEST < WIDTH_DEG and 0 <= lat - SOUTH < HEIGHT_DEG:
            step_deg, step_z = SOURCE_STEPS[lattice]
            layer = log1p(max(depth_km, 0) / 25) / step_z
            place = layer, (lat - SOUTH) / step_deg, (lon - WEST) / (step_deg * ASPECT)
            key, weight = lattice, shares[point]
            for axis in range(3):
                node = int(place[axis]) + (corner >> axis & 1)
                key, weight = key << AXIS_BITS | node, weight * (1 - abs(place[axis] - node))
            keys[point, lattice, corner], weights[point, lattice, corner] = key, weight
    return keys.ravel(), weights.ravel()


def _regions(sites: Sites) -> tuple[Integers, Integers, Singles, Singles]:
    """The last four attributes of `SiteTerms`."""
    row, up = np.divmod(((sites.lat - SOUTH) / REGION_DEG).clip(0, _REGION_ROWS - 2), 1)
    across = (sites.lon - WEST) / (REGION_DEG * ASPECT)
    column, right = np.divmod(across.clip(0, REGION_COLUMNS - 2), 1)
    nodes = (row * REGION_COLUMNS + column).astype(np.int64)
    starts = np.flatnonzero(np.diff(nodes, prepend=-1))
    return np.append(starts, len(nodes)), nodes[starts], right.astype("f4"), up.astype("f4")


@kernel
def _weighted_sum(
    keys: Integers, weights: NDArray, known: Integers, thousandths: NDArray
) -> NDArray:
    """Σ weight·value over the nodes `keys`. One that is not among the `known` counts as 0."""
    total = np.zeros(thousandths.shape[1])
    for key, weight in zip(keys, weights):  # noqa: B905
        row = np.searchsorted(known, key)
        if row < len(known) and known[row] == key:
            total += weight * thousandths[row] / 1000
    return total


@kernel
def _path_grid(keys: Integers, weights: NDArray, known: Integers, thousandths: NDArray) -> Singles:
    """One source's path map, on the finer lattice of regions."""
    fine = np.zeros((_REGION_ROWS, REGION_COLUMNS), np.float32)
    coarse = np.zeros((_REGION_ROWS // COARSE_REGION, REGION_COLUMNS // COARSE_REGION), np.float32)
    for key, weight in zip(keys, weights):  # noqa: B905
        first = np.searchsorted(known, key << SITE_BITS)
        for k in range(first, len(known)):
            if known[k] >> SITE_BITS != key:
                break
            row, column = known[k] >> BITS & _MASK, known[k] & _MASK
            if known[k] >> 2 * BITS & 1:
                fine[row, column] += weight * thousandths[k] / 1000
            else:
                coarse[row, column] += weight * thousandths[k] / 1000
    for row, column in np.ndindex(coarse.shape):
        if not coarse[row, column]:
            continue
        for north in range(1 - COARSE_REGION, COARSE_REGION):
            for east in range(1 - COARSE_REGION, COARSE_REGION):
                share = (1 - abs(north) / COARSE_REGION) * (1 - abs(east) / COARSE_REGION)
                node = row * COARSE_REGION + north, column * COARSE_REGION + east
                fine[node] += share * coarse[row, column]
    return fine.ravel()


@kernel
def _add_map_terms(
    level: Singles,
    log_r: Singles,
    x_km: Singles,
    event: Singles,
    regions: Singles,
    a: Singles,
    b: Singles,
    c: Singles,
    d: Singles,
    run_starts: Integers,
    run_nodes: Integers,
    right: Singles,
    up: Singles,
) -> None:
    source_term, m, source_slope, z, fade = event
    for i in range(len(level)):
        level[i] += a[i] + b[i] * m + c[i] * log_r[i] + d[i] * z
    for run in range(len(run_nodes)):
        south, north = run_nodes[run], run_nodes[run] + REGION_COLUMNS
        corner, eastward = regions[south], regions[south + 1] - regions[south]
        northward, twist = regions[north] - corner, regions[north + 1] - regions[north] - eastward
        for i in range(np.uint64(run_starts[run]), np.uint64(run_starts[run + 1])):
            path = corner + right[i] * eastward + up[i] * (northward + right[i] * twist)
            level[i] += (source_term + source_slope * log_r[i] + path) * kept_share(fade, x_km[i])
