"""Least-time rays in one vertical section through the epicentre (Takai 2005, chapter 3).

x runs along the great circle and z down, in km. A ray is two straight legs: L1 from the
hypocentre to the slab top at 4.8 km/s, and L2 from there to the site at 3.8 km/s. Times here are
multiplied by 3.8 km/s, so they are lengths: SLOWNESS_RATIO·L1 + L2.
"""

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.geodesy import EARTH_RADIUS_KM
from gridcalc.model.jit import inline_kernel, kernel

Singles = NDArray[np.float32]
Doubles = NDArray[np.float64]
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
    behind, ahead = (int(np.sqrt(x / SAMPLE_SCALE_KM)) // BLOCK + 1 for x in (behind_km, ahead_km))
    steps = np.arange(-behind * BLOCK, ahead * BLOCK + 1)
    return (SAMPLE_SCALE_KM * steps * np.abs(steps)).astype(np.float32)


@kernel
def sample_top(
    grid: Singles,
    placement: Doubles,
    frame: Doubles,
    east: float,
    north: float,
    x_km: Singles,
    site_km: float,
    depth_km: float,
    top_km: Singles,
) -> int:
    """Fill `top_km` as far as a ray to `site_km` can cross. Returns the number of samples.

    `placement` is the grid's west, south and step in degrees. No ray crosses farther beyond its
    site than both the source and the slab top before the site are deep.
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
    placement: Doubles, frame: Doubles, east: float, north: float, x_km: np.float32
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
    """The time from the hypocentre to each sample, which all sites of the section share."""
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
    """The sample from `first` to `last` with the least time to the site."""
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
    """L1 and L2 through the vertex of the parabola of time around sample j."""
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
