"""Least-time rays in one vertical section through the epicentre (Takai 2005, chapter 3).

x runs along the great circle and z down, in km. A ray is two straight legs: L1 from the hypocentre
to the slab top at 4.8 km/s, and L2 from there to the site at 3.8 km/s. For a source at depth D, a
site at distance Δ and a crossing at (x, z),

    L1 = √(x² + (D − z)²)        L2 = √((Δ − x)² + z²)        T = (3.8 / 4.8)·L1 + L2

T is the travel time multiplied by 3.8 km/s, so "times" here are in km. Takai's ray obeys Snell's
law at the top (eq. 3.1). Taking the crossing of least T, where several obey it, is ours.
"""

import numpy as np

from gridcalc.model.arrays import Floats, Singles
from gridcalc.model.geodesy import EARTH_RADIUS_KM
from gridcalc.model.jit import inline_kernel, kernel

f32 = np.float32

SLAB_VELOCITY_KM_S = 4.8
WEDGE_VELOCITY_KM_S = 3.8
SLOWNESS_RATIO = f32(WEDGE_VELOCITY_KM_S / SLAB_VELOCITY_KM_S)

# Sample j of the slab top lies at x = ±SAMPLE_SCALE_KM·j²: close together where a source near the
# top bends the time sharply, 3 km apart at 100 km and 9 km apart at 1,000 km.
SAMPLE_SCALE_KM = 0.02
# Longitude and latitude are exact at every 16th sample, and linear between.
BLOCK = 16
_DEGREES = 180 / np.pi


def sample_positions_km(behind_km: float, ahead_km: float) -> Singles:
    """Where the slab's top is sampled along a section: x = ±0.02·j² km, for whole j.

    Args:
        behind_km, ahead_km: How far the samples must reach on each side of the epicentre, in km.

    Returns:
        x in km, ascending.
    """
    behind, ahead = (int(np.sqrt(x / SAMPLE_SCALE_KM)) // BLOCK + 1 for x in (behind_km, ahead_km))
    steps = np.arange(-behind * BLOCK, ahead * BLOCK + 1)
    return (SAMPLE_SCALE_KM * steps * np.abs(steps)).astype(np.float32)


@kernel
def sample_top(
    grid: Singles,
    placement: Floats,
    frame: Floats,
    east: float,
    north: float,
    x_km: Singles,
    site_km: float,
    depth_km: float,
    top_km: Singles,
) -> int:
    """Samples the depth of the slab's top along a section, as far as a ray to a site can cross it.

    No ray crosses farther beyond its site than both the source and the slab top before the site are
    deep.

    Args:
        grid: The depths of a `SlabSurface`, in km.
        placement: That grid's west, south and step, in degrees.
        frame: The `local_frame` of the epicentre.
        east, north: The unit vector along the section.
        x_km: The samples' positions, in km.
        site_km: The epicentral distance of the farthest site, in km.
        depth_km: The depth of the source, in km.
        top_km: Receives the top's depth at each sample, in km.

    Returns:
        The number of samples that were filled.
    """
    last_column, last_row = f32(grid.shape[1] - 1.001), f32(grid.shape[0] - 1.001)
    column, row = _grid_position(placement, frame, east, north, x_km[0])
    beyond_km = f32(depth_km)
    start = 0
    while start + BLOCK < len(x_km) and x_km[max(start - 2, 0)] <= site_km + beyond_km:
        end_column, end_row = _grid_position(placement, frame, east, north, x_km[start + BLOCK])
        span = x_km[start + BLOCK] - x_km[start]
        column_rate, row_rate = (end_column - column) / span, (end_row - row) / span
        for j in range(np.uint64(start), np.uint64(start + BLOCK)):
            along = x_km[j] - x_km[start]
            u = min(max(column + along * column_rate, f32(0)), last_column)
            v = min(max(row + along * row_rate, f32(0)), last_row)
            c, r, one = np.uint32(u), np.uint32(v), np.uint32(1)
            u, v = u - f32(c), v - f32(r)
            south = grid[r, c] + u * (grid[r, c + one] - grid[r, c])
            upper = grid[r + one, c] + u * (grid[r + one, c + one] - grid[r + one, c])
            top_km[j] = south + v * (upper - south)
        if x_km[start] <= site_km:
            beyond_km = max(beyond_km, top_km[start + BLOCK - 1])
        column, row = end_column, end_row
        start += BLOCK
    return start


@inline_kernel
def _grid_position(
    placement: Floats, frame: Floats, east: float, north: float, x_km: np.float32
) -> tuple[np.float32, np.float32]:
    angle = x_km / EARTH_RADIUS_KM
    out, up = np.sin(angle), np.cos(angle)
    x = out * (east * frame[0, 0] + north * frame[1, 0]) + up * frame[2, 0]
    y = out * (east * frame[0, 1] + north * frame[1, 1]) + up * frame[2, 1]
    z = out * north * frame[1, 2] + up * frame[2, 2]
    # Measured from 135°E, so that a section runs through 180° without a break.
    lon = 135 + _DEGREES * np.arctan2(-x - y, y - x)
    lat = _DEGREES * np.arcsin(z)
    return f32((lon - placement[0]) / placement[2]), f32((lat - placement[1]) / placement[2])


@inline_kernel
def slab_times(
    x_km: Singles, top_km: Singles, depth_km: np.float32, start: int, stop: int, times: Singles
) -> None:
    """(3.8 / 4.8)·L1, the time from the hypocentre to each sample, which a section's sites share.

    Args:
        x_km, top_km: The samples' positions and depths, in km.
        depth_km: The depth of the source, in km.
        start, stop: The range of samples, without `stop`.
        times: Receives the times, in km.
    """
    for j in range(np.uint64(start), np.uint64(stop)):
        below = depth_km - top_km[j]
        times[j] = SLOWNESS_RATIO * np.sqrt(x_km[j] * x_km[j] + below * below)


@inline_kernel
def _time(x_km: Singles, top_km: Singles, times: Singles, j: int, site_km: np.float32) -> f32:
    at = np.uint64(j)
    offset = site_km - x_km[at]
    return times[at] + np.sqrt(offset * offset + top_km[at] * top_km[at])


@inline_kernel
def quickest_sample(
    x_km: Singles, top_km: Singles, times: Singles, first: int, last: int, site_km: np.float32
) -> int:
    """The sample of the slab's top through which the time T to a site is least.

    Args:
        x_km, top_km: The samples' positions and depths, in km.
        times: The `slab_times` of the samples, in km.
        first, last: The range of samples to search, with `last`.
        site_km: The site's epicentral distance, in km.

    Returns:
        The sample's index.
    """
    best, least = first, _time(x_km, top_km, times, first, site_km)
    for j in range(first + 1, last + 1):
        time = _time(x_km, top_km, times, j, site_km)
        best = j if time < least else best
        least = min(time, least)
    return best


@inline_kernel
def legs_km(
    x_km: Singles,
    top_km: Singles,
    times: Singles,
    j: int,
    site_km: np.float32,
    depth_km: np.float32,
) -> tuple[np.float32, np.float32]:
    """The ray's legs, through the vertex of the parabola that fits T at three samples.

    Args:
        x_km, top_km: The samples' positions and depths, in km.
        times: The `slab_times` of the samples, in km.
        j: The middle sample, from `quickest_sample`.
        site_km: The site's epicentral distance, in km.
        depth_km: The depth of the source, in km.

    Returns:
        L1 and L2, in km.
    """
    at, before, after = np.uint64(j), np.uint64(j - 1), np.uint64(j + 1)
    back, ahead = x_km[at] - x_km[before], x_km[after] - x_km[at]
    middle = _time(x_km, top_km, times, j, site_km)
    rise_back = max(_time(x_km, top_km, times, j - 1, site_km) - middle, f32(0))
    rise_ahead = max(_time(x_km, top_km, times, j + 1, site_km) - middle, f32(0))
    pull_ahead, pull_back = rise_back * ahead, rise_ahead * back
    shift = (pull_ahead * ahead - pull_back * back) / (
        f32(2) * (pull_ahead + pull_back) + f32(1e-20)
    )
    slope = (top_km[after] - top_km[before]) / (back + ahead)
    x, z = x_km[at] + shift, top_km[at] + slope * shift
    offset, below = site_km - x, depth_km - z
    return np.sqrt(x * x + below * below), np.sqrt(offset * offset + z * z)
