"""Fit the top of a slab to its trench and its earthquakes.

The logarithm of depth is a Gaussian process over position and distance from the trench. Depth
changes fast down the dip and slowly along the strike, so the few deep earthquakes shape the
slab far to either side of them.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist

from gridcalc.model.geodesy import EARTH_RADIUS_KM, unit_vectors
from gridcalc.model.slab.surface import KM_PER_DEGREE, SlabSurface
from tools.bundle.margins import ARC_DEPTH_KM, Margin

Depths = Callable[[np.ndarray, np.ndarray], np.ndarray]

STEP_DEG = 0.05
DEEPEST_KM = 680
DEEPEST_THRUST_KM = 85
SHALLOWEST_INTRASLAB_KM = 70
# How far inside the slab its earthquakes lie, square to its top, at two depths. Deep ones keep
# to the cold core, which thickens as the top warms.
INSIDE_AT_DEPTH_KM, INSIDE_KM = (100, 400), (20, 30)
_LOG_SHIFT_KM = 20
_ROUNDS = 6


def fit_slab(margin: Margin, events: pd.DataFrame, bounds: tuple[float, ...]) -> SlabSurface:
    """The surface over west, south, east, north, from earthquakes that may belong to the slab."""
    depths = fit_depths(margin, events)
    west, south, east, north = bounds
    lon, lat = np.meshgrid(
        np.arange(west, east + STEP_DEG / 2, STEP_DEG),
        np.arange(south, north + STEP_DEG / 2, STEP_DEG),
    )
    inside = margin.holds(lon, lat)
    depth_km = np.full(lon.shape, np.nan)
    depth_km[inside] = depths(lon[inside], lat[inside])
    return SlabSurface.continued(west, south, STEP_DEG, depth_km)


def is_thrust(margin: Margin, events: pd.DataFrame) -> pd.Series:
    """Shallow thrusts that slip the way the plate moves: these lie on the slab's top."""
    heading = (events["strike"] - events["rake"] + 180) % 360
    return (
        heading.between(*margin.slip_azimuth_deg)
        & events["rake"].between(45, 150)
        & (events["dip"] < 35)
        & (events["depth_km"] <= DEEPEST_THRUST_KM)
    )


def fit_depths(margin: Margin, events: pd.DataFrame) -> Depths:
    events = events[margin.holds(events["lon"], events["lat"]) & ~events["fixed_depth"]]
    from_trench_km = margin.km_from_trench(events["lon"].to_numpy(), events["lat"].to_numpy())
    # Hypocentres far offshore have poor depths, and thrusts far inland are crustal.
    thrust = is_thrust(margin, events) & (from_trench_km > 100) & (from_trench_km < 270)
    thrust &= events["depth_km"] > 0.07 * from_trench_km
    intraslab = (events["depth_km"] > SHALLOWEST_INTRASLAB_KM) & (from_trench_km > 100) & ~thrust
    thrusts, deep = _thinned(events[thrust]), _thinned(events[intraslab])
    trench = margin.trench[::15]
    groups = [  # points, and their error square to the slab in km
        (np.column_stack([trench, np.full(len(trench), margin.trench_depth_km)]), 0.7),
        (margin.assumed, 3),
        (np.column_stack([margin.front, np.full(len(margin.front), ARC_DEPTH_KM)]), 12),
        (thrusts, 9),
        (deep, 14 + 0.01 * deep[:, 2]),  # they lie in two planes, some 30 km apart
    ]
    points = np.vstack([group for group, _ in groups])
    error_km = np.concatenate([np.broadcast_to(error, len(group)) for group, error in groups])
    inside_km = np.zeros(len(points))
    inside_km[-len(deep) :] = np.interp(deep[:, 2], INSIDE_AT_DEPTH_KM, INSIDE_KM)

    depths = _regress(margin, points, 2 * error_km)
    on_top = points
    for _ in range(_ROUNDS):
        normal = _upward_normal(depths, on_top[:, 0], on_top[:, 1])
        step = normal * inside_km[:, None]
        step[:, 0] /= np.cos(np.radians(points[:, 1]))
        on_top = points + step / [KM_PER_DEGREE, KM_PER_DEGREE, -1]
        vertical_error_km = error_km / np.maximum(normal[:, 2], 0.25)
        misfit = (on_top[:, 2] - depths(on_top[:, 0], on_top[:, 1])) / vertical_error_km
        # Student's t with four degrees of freedom: stray earthquakes lose their pull.
        depths = _regress(margin, on_top, vertical_error_km * np.sqrt((4 + misfit**2) / 5))
    return depths


def _thinned(events: pd.DataFrame) -> np.ndarray:
    """One median point for each box of 0.2° and 50 km, so that aftershocks count once."""
    points = events[["lon", "lat", "depth_km"]]
    boxes = points // [0.2, 0.2, 50]
    return points.groupby([boxes[name].to_numpy() for name in boxes]).median().to_numpy()


def _upward_normal(depths: Depths, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Columns: east, north and up."""
    half_deg = 0.1
    span_km = 2 * half_deg * KM_PER_DEGREE
    east = (depths(lon + half_deg, lat) - depths(lon - half_deg, lat)) / np.cos(np.radians(lat))
    north = depths(lon, lat + half_deg) - depths(lon, lat - half_deg)
    normal = np.column_stack([east, north, np.full(len(lon), span_km)])
    return normal / np.linalg.norm(normal, axis=1, keepdims=True)


def _matern(distance: np.ndarray) -> np.ndarray:
    scaled = np.sqrt(5) * distance
    return (1 + scaled + scaled**2 / 3) * np.exp(-scaled)


def _regress(margin: Margin, points: np.ndarray, error_km: np.ndarray) -> Depths:
    def features(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        position = unit_vectors(lon, lat).T * EARTH_RADIUS_KM
        return np.column_stack([position, margin.km_from_trench(lon, lat)])

    def covariance(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        apart_km = cdist(a[:, :3], b[:, :3])
        down_dip = np.log(a[:, 3:] + 150) - np.log(b[:, 3] + 150)
        # Every section starts at the trench's depth, and they part as they go down.
        spread = np.outer(*(0.03 + np.tanh(x[:, 3] / 220) ** 1.5 for x in (a, b)))
        regional = 0.4**2 * _matern(np.hypot(apart_km / 700, down_dip / 0.7))
        local = 0.08**2 * _matern(apart_km / 150)
        return spread * (regional + local)

    def typical(x: np.ndarray) -> np.ndarray:
        """A slab that bends evenly from a dip of 5° at the trench to its final dip."""
        first, final = np.tan(np.radians(5)), np.tan(np.radians(margin.final_dip_deg))
        # The slope grows with the square of the distance until the bend ends.
        bent_km = np.minimum(x[:, 3], margin.bend_km)
        depth_km = first * bent_km + (final - first) * bent_km**3 / (3 * margin.bend_km**2)
        depth_km += final * (x[:, 3] - bent_km)
        return np.log(margin.trench_depth_km + depth_km + _LOG_SHIFT_KM)

    known = features(points[:, 0], points[:, 1])
    shifted_km = points[:, 2] + _LOG_SHIFT_KM
    matrix = covariance(known, known) + np.diag((error_km / shifted_km) ** 2)
    weights = cho_solve(cho_factor(matrix), np.log(shifted_km) - typical(known))

    def depths(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        blocks = np.array_split(features(lon, lat), len(lon) // 1000 + 1)
        logs = np.concatenate([typical(x) + covariance(x, known) @ weights for x in blocks])
        return np.clip(np.exp(logs) - _LOG_SHIFT_KM, 0, DEEPEST_KM)

    return depths
