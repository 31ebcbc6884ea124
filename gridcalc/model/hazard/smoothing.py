"""Spreads past earthquakes over the places where their like may happen."""

from typing import NamedTuple

import numpy as np

from gridcalc.model.arrays import Floats
from gridcalc.model.paths.faults import corner_positions
from gridcalc.model.slab.surface import SlabSurface

# Ours. A kernel is as wide as the distance to this neighbour, within these limits.
NEIGHBOUR, WIDTHS_KM, REACH_KM = 2, (15.0, 100.0), 400.0
# An earthquake further than this from every node is not of that surface, and stays where it was.
_STRAY_KM = 60.0
_CRUST_STEP_DEG, _SLAB_STEP_DEG = 0.1, 0.2
# Many catalogs fix a shallow earthquake's depth, often at 33 km, so the crust's is not estimated.
_CRUST_DEPTH_KM, _BELOW_TOP_KM = 10.0, (10.0, 40.0)
# A mapped top this shallow is a trench, and the plate bends and breaks this far seaward of it.
_TRENCH_KM, _OUTER_RISE_KM = 22.0, 100.0


class Box(NamedTuple):
    """The limits of a catalog, in degrees."""

    west: float
    south: float
    east: float
    north: float


def crust_nodes(box: Box) -> Floats:
    """A level grid of 0.1° within the `box`: rows of longitude, latitude and depth in km."""
    lon, lat = _grid(box, _CRUST_STEP_DEG)
    return np.column_stack([lon, lat, np.full(len(lon), _CRUST_DEPTH_KM)])


def slab_nodes(hypocentres: Floats, box: Box, slab: SlabSurface, is_interface: bool) -> Floats:
    """A grid of 0.2° on a slab's top, or as far under it as its earthquakes usually are.

    Args:
        hypocentres: A row for each: longitude and latitude in degrees, and depth in km.
        box: The grid's limits.
        slab: The slab's top.
        is_interface: Whether they are of the plate boundary. Then no node is deeper than the top
            is under all but a twentieth of them.

    Returns:
        A row for each node, like those of `hypocentres`.
    """
    lon, lat = _grid(box, _SLAB_STEP_DEG)
    top_km, off_map_km = slab.depth_at(lon, lat), slab.km_off_map(lon, lat)
    their_top_km = slab.depth_at(hypocentres[:, 0], hypocentres[:, 1])
    is_kept, below_km = off_map_km < 5, 0.0
    if is_interface:
        is_kept &= top_km <= np.quantile(their_top_km, 0.95)
    else:
        is_kept |= (top_km < _TRENCH_KM) & (off_map_km < _OUTER_RISE_KM)
        below_km = np.clip(np.median(hypocentres[:, 2] - their_top_km), *_BELOW_TOP_KM)
    return np.column_stack([lon, lat, top_km + below_km])[is_kept]


def smoothed(hypocentres: Floats, nodes: Floats) -> tuple[Floats, Floats]:
    """Shares each earthquake among the nodes, by the adaptive kernel of Helmstetter et al. (2007).

        K(r) ∝ (r² + d²)^(−3/2)

    Here r is the distance between hypocentre and node, to 400 km, and d that to the second nearest
    earthquake. Each kernel sums to 1 over the nodes, so that nothing is lost at their edge.

    Args:
        hypocentres: A row for each: longitude and latitude in degrees, and depth in km.
        nodes: Rows like those, of a grid that is even in degrees.

    Returns:
        The nodes that get a share, then the earthquakes that are far from every node; and the
        number of earthquakes at each of those points.
    """
    from scipy.spatial import KDTree

    events_km, nodes_km = corner_positions(hypocentres), corner_positions(nodes)
    widths_km = KDTree(events_km).query(events_km, [NEIGHBOUR + 1])[0][:, 0].clip(*WIDTHS_KM)
    tree, areas = KDTree(nodes_km), np.cos(np.radians(nodes[:, 1]))
    is_stray = tree.query(events_km)[0] > _STRAY_KM
    counts = np.zeros(len(nodes))
    for event_km, width_km in zip(events_km[~is_stray], widths_km[~is_stray], strict=True):
        near = np.array(tree.query_ball_point(event_km, REACH_KM))
        kernel = (np.square(nodes_km[near] - event_km).sum(axis=1) + width_km**2) ** -1.5
        counts[near] += kernel * areas[near] / (kernel @ areas[near])
    points = np.concatenate([nodes[counts > 0], hypocentres[is_stray]])
    return points, np.concatenate([counts[counts > 0], np.ones(is_stray.sum())])


def _grid(box: Box, step_deg: float) -> tuple[Floats, Floats]:
    """The middles of the cells that touch the box."""
    west, south, east, north = np.floor(np.array(box) / step_deg)
    lon, lat = np.meshgrid(np.arange(west, east + 1), np.arange(south, north + 1))
    return ((lon.ravel() + 0.5) * step_deg).round(3), ((lat.ravel() + 0.5) * step_deg).round(3)
