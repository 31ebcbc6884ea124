"""What makes an event impossible, whatever format it came in."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.inputs.tables import Rows
from gridcalc.model.geodesy import distance_km

# The deepest earthquakes known are near 700 km. Networks place some a little above sea level.
MIN_DEPTH_KM, MAX_DEPTH_KM = -5.0, 800.0
# JMA lists microearthquakes below magnitude 0; the largest measured anywhere is 9.5.
MIN_MAGNITUDE, MAX_MAGNITUDE = -3.0, 9.7
# Wider than the gap of any tsunami earthquake, so one of the two is a placeholder or a slip.
MAX_MAGNITUDE_GAP = 2.5
FAULT_RANGES = {
    "strike": (-360.0, 360.0),
    "dip": (0.0, 180.0),
    "rake": (-360.0, 360.0),
    "length_km": (0.001, 2000.0),
    "width_km": (0.001, 500.0),
}
REACH_KM = 1500.0
# Etorofu, Wakkanai, Oga, Choshi, Noto, Oki, Tsushima, Goto, Okinawa, Yonaguni, Daito,
# Iwo-to, Okinotorishima and Minamitorishima.
_OUTPOSTS = (
    (148.8, 45.5), (141.9, 45.5), (139.7, 40.0), (140.9, 35.7), (137.0, 37.5), (133.2, 36.3),
    (129.4, 34.6), (128.7, 32.7), (127.7, 26.2), (122.9, 24.4), (131.2, 25.8), (141.3, 24.8),
    (136.1, 20.4), (154.0, 24.3),
)  # fmt: skip


def within_reach(lon: NDArray[np.float64], lat: NDArray[np.float64]) -> NDArray[np.bool_]:
    near = np.zeros(np.shape(lon), dtype=bool)
    for outpost in _OUTPOSTS:
        near[~near] = distance_km(*outpost, lon[~near], lat[~near]) <= REACH_KM
    return near


def flag_positions(rows: Rows, lon: NDArray[np.float64], lat: NDArray[np.float64]) -> None:
    def latitude_cause(row: int) -> str:
        swapped = abs(lat[row]) <= 180 and abs(lon[row]) <= 90
        hint = "longitude and latitude look swapped" if swapped else "it must be in degrees"
        return f"lat {lat[row]:g} is not a latitude: {hint}"

    rows.flag(np.abs(lat) > 90, latitude_cause)
    rows.flag((lon < -180) | (lon > 360), lambda row: f"lon {lon[row]:g} is not a longitude")


def flag_depths(rows: Rows, depth: NDArray[np.float64]) -> None:
    rows.flag(
        depth > MAX_DEPTH_KM,
        lambda row: f"depth_km {depth[row]:g} is deeper than any earthquake: is it in metres?",
    )
    rows.flag(
        depth < MIN_DEPTH_KM,
        lambda row: f"depth_km {depth[row]:g} is above the ground: give km, positive down",
    )


def flag_impossible(rows: Rows, table: pd.DataFrame, skipped: NDArray[np.bool_]) -> None:
    """Mark the rows that no earthquake could give, except those that are skipped anyway."""

    def values(name: str) -> NDArray[np.float64]:
        return np.where(skipped, np.nan, table[name].to_numpy())

    for name in ("lon", "lat", "depth_km"):
        rows.flag(np.isnan(values(name)) & ~skipped, f"{name} has no value")
    flag_positions(rows, values("lon"), values("lat"))
    flag_depths(rows, values("depth_km"))
    magnitudes = {name: values(name) for name in ("mj", "mw", "other_magnitude")}
    # World catalogs have odd magnitudes, which need not stop a map that they play no part in.
    near = within_reach(values("lon"), values("lat"))
    for name, magnitude in magnitudes.items():
        _flag_magnitude(rows, name.removeprefix("other_"), np.where(near, magnitude, np.nan))
    mj, mw, other = magnitudes.values()
    rows.flag(np.isnan(mj) & np.isnan(mw) & np.isnan(other) & ~skipped, "no magnitude is given")
    rows.flag(
        near & (np.abs(mj - mw) > MAX_MAGNITUDE_GAP),
        lambda row: f"mj {mj[row]:g} and mw {mw[row]:g} disagree: leave an unknown one empty",
    )


def _flag_magnitude(rows: Rows, name: str, magnitude: NDArray[np.float64]) -> None:
    limits = f"it must be from {MIN_MAGNITUDE:g} to {MAX_MAGNITUDE:g}"
    rows.flag(
        (magnitude < MIN_MAGNITUDE) | (magnitude > MAX_MAGNITUDE),
        lambda row: f"{name} {magnitude[row]:g} is an impossible magnitude: {limits}",
    )
