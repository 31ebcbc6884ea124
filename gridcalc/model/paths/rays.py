"""L1 and L2 for many sites at once, from a fan of sections around the epicentre.

All sites on one bearing share a section, so rays are solved at the nodes of a polar grid and
interpolated. The grid hangs on the epicentre alone, and each node is solved in a fixed order, so a
site's result does not depend on which other sites come with it.

Least-time rays never cross each other, so the crossing moves outward as the site does. Every 32nd
node is searched over the whole section, and each node between only between its neighbours'
crossings: that finds the global minimum. Where it jumps from one branch to another inside a cell of
the grid, the sites of that cell are solved one by one.
"""

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.arrays import Floats, Singles
from gridcalc.model.geodesy import local_frame
from gridcalc.model.jit import inline_kernel, kernel
from gridcalc.model.paths.polar import FULL_TURN, direction_of
from gridcalc.model.paths.section import (
    legs_km,
    quickest_sample,
    sample_positions_km,
    sample_top,
    slab_times,
)
from gridcalc.model.slab import SlabSurface

Indices = NDArray[np.int32]
f32 = np.float32

SECTIONS = 512
# Node k of a section is NODE_SCALE_KM·k² from the epicentre.
NODE_SCALE_KM = 0.05
ANCHOR_STRIDE = 32
# A cell is solved site by site if L2 differs this much between its corners, beyond its own size.
JUMP_KM = 8.0
DEEPEST_SLAB_KM = 800.0
_SHALLOWEST_SOURCE_KM = 0.1


def trace(
    slab: SlabSurface, lon: float, lat: float, depth_km: float, site_km: Singles, bearing: Singles
) -> tuple[Singles, Singles]:
    """The two legs of the least-time ray to each site: L1 and L2 of Takai (2005), eq. 3.6.

    section.py defines the ray. Solving it on a fan of sections is ours.

    Args:
        slab: The top of the slab that the source is in.
        lon, lat: The epicentre, in degrees.
        depth_km: The depth of the source in km, at or below the slab's top.
        site_km: The sites' epicentral distances, in km.
        bearing: The sites' bearings from the epicentre, as polar.py gives them.

    Returns:
        L1, inside the slab, and L2, above it, for each site in km.
    """
    if len(site_km) == 0:
        return site_km, site_km
    depth_km = max(depth_km, _SHALLOWEST_SOURCE_KM)
    anchors = int(np.sqrt(site_km.max() / NODE_SCALE_KM) + 1.01) // ANCHOR_STRIDE + 1
    nodes = anchors * ANCHOR_STRIDE + 1
    x_km = sample_positions_km(depth_km + 1, NODE_SCALE_KM * nodes**2 + 1.5 * DEEPEST_SLAB_KM)
    placement = np.array([slab.west, slab.south, slab.step_deg], dtype=np.float64)
    frame = local_frame(lon, lat)
    return _trace(slab.depth_km, placement, frame, x_km, f32(depth_km), nodes, site_km, bearing)


@kernel
def _trace(
    grid: Singles,
    placement: Floats,
    frame: Floats,
    x_km: Singles,
    depth_km: np.float32,
    nodes: int,
    site_km: Singles,
    bearing: Singles,
) -> tuple[Singles, Singles]:
    """Solves the nodes round the sites, interpolates, and solves again where the ray jumps."""
    cell, turned, outward = _locate(site_km, bearing, nodes)
    occupied = np.zeros((SECTIONS + 1) * nodes, dtype=np.uint8)
    for i in range(len(cell)):
        occupied[cell[i]] = 1
    nearest, farthest = _node_ranges(occupied.reshape(SECTIONS + 1, nodes))

    tops = np.empty((SECTIONS + 1, len(x_km)), dtype=np.float32)
    sampled = np.zeros(SECTIONS + 1, dtype=np.int32)
    crossings = np.empty((SECTIONS + 1, nodes), dtype=np.int32)
    shares = np.empty((SECTIONS + 1, nodes, 2), dtype=np.float32)
    times = np.empty_like(x_km)
    for section in range(SECTIONS + 1):
        if farthest[section] < 0:
            continue
        east, north = direction_of(section * FULL_TURN / SECTIONS)
        end = -(-farthest[section] // ANCHOR_STRIDE) * ANCHOR_STRIDE
        top = tops[section]
        count = sample_top(grid, placement, frame, east, north, x_km, _node_km(end), depth_km, top)
        sampled[section] = count
        slab_times(x_km, top, depth_km, 0, count, times)
        first, last = nearest[section], farthest[section]
        _find_crossings(x_km, top, times, count, depth_km, first, last, crossings[section])
        for node in range(first, last + 1):
            at_km = _node_km(node)
            l1, l2 = legs_km(x_km, top, times, crossings[section, node], at_km, depth_km)
            # As shares of the straight distance, the lengths are nearly linear between nodes.
            scale = f32(1) / np.sqrt(at_km * at_km + depth_km * depth_km)
            shares[section, node, 0], shares[section, node, 1] = l1 * scale, l2 * scale

    l1_km, l2_km = _interpolate(shares.ravel(), nodes, cell, turned, outward, site_km, depth_km)
    if _mark_jumps(occupied, shares, nearest, farthest, depth_km):
        blend = np.empty_like(x_km)
        for i in range(len(cell)):
            if occupied[cell[i]] == 2:
                section, node = divmod(int(np.int64(cell[i])), nodes)
                l1_km[i], l2_km[i] = _solve_site(
                    x_km, tops, sampled, crossings, section, node,
                    turned[i], site_km[i], depth_km, blend, times,
                )  # fmt: skip
    return l1_km, l2_km


@inline_kernel
def _node_km(node: int) -> np.float32:
    return f32(NODE_SCALE_KM) * f32(node * node)


@kernel
def _locate(
    site_km: Singles, bearing: Singles, nodes: int
) -> tuple[NDArray[np.uint32], Singles, Singles]:
    """Each site's cell of the polar grid, and how far round and out it lies within it."""
    cell = np.empty(len(site_km), dtype=np.uint32)
    turned, outward = np.empty_like(site_km), np.empty_like(site_km)
    for i in range(len(site_km)):
        around = bearing[i] * f32(SECTIONS / FULL_TURN)
        section = min(np.floor(around), f32(SECTIONS - 1))
        squared = site_km[i] * f32(1 / NODE_SCALE_KM)
        node = np.floor(np.sqrt(squared))
        turned[i] = around - section
        outward[i] = (squared - node * node) / (node + node + f32(1))
        cell[i] = np.int32(section * f32(nodes) + node)
    return cell, turned, outward


@kernel
def _node_ranges(occupied: NDArray[np.uint8]) -> tuple[Indices, Indices]:
    """The first and last node that each section must solve; the last is -1 if it has none."""
    nodes = occupied.shape[1]
    nearest = np.full(SECTIONS + 1, nodes, dtype=np.int32)
    farthest = np.full(SECTIONS + 1, -1, dtype=np.int32)
    for section in range(SECTIONS):
        row = occupied[section]
        first, last = np.int32(nodes), np.int32(-1)
        for node in range(len(row)):
            first = min(first, np.int32(node if row[node] else nodes))
            last = max(last, np.int32(node + 1 if row[node] else -1))
        for side in (section, section + 1):
            nearest[side], farthest[side] = min(nearest[side], first), max(farthest[side], last)
    return nearest, farthest


@kernel
def _find_crossings(
    x_km: Singles,
    top_km: Singles,
    times: Singles,
    count: int,
    depth_km: np.float32,
    first: int,
    last: int,
    crossing: Indices,
) -> None:
    """The sample at which the ray to each node from `first` to `last` leaves the slab."""
    start = first // ANCHOR_STRIDE * ANCHOR_STRIDE
    end = -(-last // ANCHOR_STRIDE) * ANCHOR_STRIDE
    for node in range(start, end + 1, ANCHOR_STRIDE):
        site_km = _node_km(node)
        above = min(np.searchsorted(x_km, site_km), count - 1)
        limit = np.searchsorted(x_km, site_km + max(depth_km, top_km[above]))
        crossing[node] = quickest_sample(x_km, top_km, times, 1, min(limit, count - 2), site_km)
    gap = ANCHOR_STRIDE // 2
    while gap:
        for node in range(start + gap, end, 2 * gap):
            if first - gap < node < last + gap:
                inner, outer = crossing[node - gap], crossing[node + gap]
                crossing[node] = quickest_sample(
                    x_km, top_km, times, min(inner, outer), max(inner, outer), _node_km(node)
                )
        gap //= 2


@kernel
def _interpolate(
    shares: Singles,
    nodes: int,
    cell: NDArray[np.uint32],
    turned: Singles,
    outward: Singles,
    site_km: Singles,
    depth_km: np.float32,
) -> tuple[Singles, Singles]:
    """L1 and L2 at the sites, bilinear in their shares of the straight distance at the nodes."""
    l1_km, l2_km = np.empty_like(site_km), np.empty_like(site_km)
    one, two, three, row = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(2 * nodes)
    for i in range(len(cell)):
        a = two * np.uint64(cell[i])
        b = a + row
        u, v = turned[i], outward[i]
        inner_1 = shares[a] + u * (shares[b] - shares[a])
        inner_2 = shares[a + one] + u * (shares[b + one] - shares[a + one])
        outer_1 = shares[a + two] + u * (shares[b + two] - shares[a + two])
        outer_2 = shares[a + three] + u * (shares[b + three] - shares[a + three])
        l1_km[i] = inner_1 + v * (outer_1 - inner_1)
        l2_km[i] = inner_2 + v * (outer_2 - inner_2)
    for i in range(len(cell)):
        straight = np.sqrt(site_km[i] * site_km[i] + depth_km * depth_km)
        l1_km[i] *= straight
        l2_km[i] *= straight
    return l1_km, l2_km


@kernel
def _mark_jumps(
    occupied: NDArray[np.uint8],
    shares: Singles,
    nearest: Indices,
    farthest: Indices,
    depth_km: np.float32,
) -> bool:
    """Set `occupied` to 2 in the cells that cannot be interpolated. True if there is any."""
    nodes = shares.shape[1]
    found = False
    for section in range(SECTIONS):
        for node in range(nearest[section], farthest[section]):
            if occupied[section * nodes + node]:
                a, b = shares[section, node, 1], shares[section, node + 1, 1]
                c, d = shares[section + 1, node, 1], shares[section + 1, node + 1, 1]
                at_km = _node_km(node)
                straight = np.sqrt(at_km * at_km + depth_km * depth_km)
                spread_km = (max(a, b, c, d) - min(a, b, c, d)) * straight
                if spread_km > JUMP_KM + _node_km(node + 1) - at_km:
                    occupied[section * nodes + node] = 2
                    found = True
    return found


@inline_kernel
def _solve_site(
    x_km: Singles,
    tops: Singles,
    sampled: Indices,
    crossings: Indices,
    section: int,
    node: int,
    turned: np.float32,
    site_km: np.float32,
    depth_km: np.float32,
    top_km: Singles,
    times: Singles,
) -> tuple[np.float32, np.float32]:
    """One site's own ray, through the slab top between the two sections beside it."""
    a, b = crossings[section, node], crossings[section, node + 1]
    c, d = crossings[section + 1, node], crossings[section + 1, node + 1]
    first = min(a, b, c, d)
    last = min(max(a, b, c, d), min(sampled[section], sampled[section + 1]) - 2)
    left, right = tops[section], tops[section + 1]
    for j in range(np.uint64(first - 1), np.uint64(last + 2)):
        top_km[j] = left[j] + turned * (right[j] - left[j])
    slab_times(x_km, top_km, depth_km, first - 1, last + 2, times)
    best = quickest_sample(x_km, top_km, times, first, last, site_km)
    return legs_km(x_km, top_km, times, best, site_km, depth_km)
