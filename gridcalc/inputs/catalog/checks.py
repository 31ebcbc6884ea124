"""Checks of positions, depths and magnitudes that apply to every catalog format."""

from functools import partial

import numpy as np
import pandas as pd

from gridcalc.inputs.tables import Rows, Table
from gridcalc.inputs.tables.text_table import Mask
from gridcalc.messages import Message
from gridcalc.model.geodesy import Floats, distance_km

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
# Points round Japan: Etorofu, Wakkanai, Oga, Choshi, Noto, Oki, Tsushima, Goto,
# Okinawa, Yonaguni, Daito, Iwo-to, Okinotorishima and Minamitorishima.
_EDGES_OF_JAPAN = (
    (148.8, 45.5), (141.9, 45.5), (139.7, 40.0), (140.9, 35.7), (137.0, 37.5), (133.2, 36.3),
    (129.4, 34.6), (128.7, 32.7), (127.7, 26.2), (122.9, 24.4), (131.2, 25.8), (141.3, 24.8),
    (136.1, 20.4), (154.0, 24.3),
)  # fmt: skip


def within_reach(lon: Floats, lat: Floats) -> Mask:
    """Which epicentres are within `REACH_KM` of Japan.

    Args:
        lon: Longitudes in degrees east.
        lat: Latitudes in degrees north.
    """
    near = np.zeros(np.shape(lon), dtype=bool)
    for point in _EDGES_OF_JAPAN:
        near[~near] = distance_km(*point, lon[~near], lat[~near]) <= REACH_KM
    return near


def flag_positions(rows: Rows, lon: Floats, lat: Floats) -> None:
    """Mark the rows whose position is not on Earth.

    Args:
        rows: A file's records.
        lon: Each record's longitude in degrees east, or NaN.
        lat: Each record's latitude in degrees north, or NaN.
    """
    looks_swapped = (np.abs(lat) <= 180) & (np.abs(lon) <= 90)
    _flag(rows, (np.abs(lat) > 90) & looks_swapped, "catalog.swapped_latitude", "lat", lat)
    _flag(rows, np.abs(lat) > 90, "catalog.not_a_latitude", "lat", lat)
    _flag(rows, (lon < -180) | (lon > 360), "catalog.not_a_longitude", "lon", lon)


def flag_impossible(rows: Rows, table: pd.DataFrame, skipped: Mask) -> None:
    """Mark the rows that no earthquake could give, except those that are skipped anyway."""

    def values(name: str) -> Floats:
        return np.where(skipped, np.nan, table[name].to_numpy())

    for name in ("lon", "lat", "depth_km"):
        cause = Message("tables.no_value", header=rows.header(name))
        rows.flag(np.isnan(values(name)) & ~skipped, cause)
    flag_positions(rows, values("lon"), values("lat"))
    depth_km = values("depth_km")
    _flag(rows, depth_km > MAX_DEPTH_KM, "catalog.too_deep", "depth_km", depth_km)
    _flag(rows, depth_km < MIN_DEPTH_KM, "catalog.above_ground", "depth_km", depth_km)
    _flag_magnitudes(rows, table, within_reach(values("lon"), values("lat")), skipped)


def _flag_magnitudes(rows: Rows, table: pd.DataFrame, is_near: Mask, skipped: Mask) -> None:
    """World catalogs have odd magnitudes, which need not stop a map that they play no part in."""
    mj, mw, other = (table[name].to_numpy() for name in ("mj", "mw", "other_magnitude"))

    def header(scale: str, row: int) -> str:
        # A magnitude is from its scale's own column, or from a general one. JMA's Mj may be an Mw.
        names = (scale or table["other_magnitude_type"].iloc[row], "magnitude", "mj")
        filled = (n for n in names if isinstance(rows, Table) and not rows.blank(n)[row])
        return rows.header(next(filled, scale or "magnitude"))

    def impossible(scale: str, values: Floats, row: int) -> Message:
        given = {"header": header(scale, row), "value": values[row]}
        return Message("catalog.bad_magnitude", least=MIN_MAGNITUDE, most=MAX_MAGNITUDE, **given)

    def disagreeing(row: int) -> Message:
        headers = {"mj_header": header("mj", row), "mw_header": header("mw", row)}
        return Message("catalog.magnitudes_disagree", mj=mj[row], mw=mw[row], **headers)

    for scale, values in (("mj", mj), ("mw", mw), ("", other)):
        is_outside = (values < MIN_MAGNITUDE) | (values > MAX_MAGNITUDE)
        rows.flag(is_near & is_outside, partial(impossible, scale, values))
    rows.flag(np.isnan([mj, mw, other]).all(axis=0) & ~skipped, Message("catalog.no_magnitude"))
    rows.flag(is_near & (np.abs(mj - mw) > MAX_MAGNITUDE_GAP), disagreeing)


def _flag(rows: Rows, where: Mask, key: str, name: str, values: Floats) -> None:
    """The message gives the file's own header, and the value in that header's unit."""
    column = rows.layout.placed.get(name) if isinstance(rows, Table) else None
    header, factor = rows.header(name), float(column.factor) if column else 1.0
    rows.flag(where, lambda row: Message(key, header=header, value=values[row] / factor))
