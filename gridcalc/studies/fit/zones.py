"""Chooses the readings that can fairly be compared with a prediction.

Stations under intensity 0.5 do not report, so far from a source only the high tail of the scatter
is seen. Residuals are taken in the felt zone, where nearly every station reported. Stations that
stayed silent among silent neighbours test the far field instead.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree

from gridcalc.inputs.observations.pairing import every_reading
from gridcalc.model.geodesy import EARTH_RADIUS_KM, distance_km, unit_vectors

NEIGHBOURHOOD_KM = 40.0
FELT_SHARE, SILENT_SHARE = 0.8, 0.2
LEAST_NEIGHBOURS = 3
LEAST_READINGS = 20
SILENT_REACH_KM = 2000.0

_JST = np.timedelta64(9, "h")


def felt_zones(
    events: pd.DataFrame, stations: pd.DataFrame, readings: pd.DataFrame
) -> pd.DataFrame:
    """Instrumental readings in the felt zone, and silent stations, of events with enough.

    The tables and the result are those of `every_reading`, with `observed` NaN for a silent
    station. Events also need `lon`, `lat` and `time` (with a zone, or NaT). Stations need `lon`
    and `lat`, and may have `start` and `end`, the first and last days of operation: one with no
    start counts only when it reports, and one with no end is still running.
    """
    heard = every_reading(events, stations, readings[readings["is_instrumental"].astype(bool)])
    lon, lat = stations["lon"].to_numpy(), stations["lat"].to_numpy()
    neighbours = _neighbours(lon, lat)
    no_dates = pd.Series(pd.NaT, index=stations.index)
    start, end = (_days(stations.get(name, no_dates)) for name in ("start", "end"))
    days = _days(events["time"])

    parts = [heard[:0]]
    for event, rows in heard.groupby("event"):
        if len(rows) < LEAST_READINGS:
            continue
        observed = np.full(len(stations), np.nan)
        observed[rows["site"]] = rows["observed"]
        reported = ~np.isnan(observed)
        operating = reported | ((start <= days[event]) & ~(end < days[event]))
        count = neighbours @ operating
        share = (neighbours @ reported) / np.maximum(count, 1)
        felt = reported & (share >= FELT_SHARE) & (count >= LEAST_NEIGHBOURS)
        if felt.sum() < LEAST_READINGS:
            continue
        away_km = distance_km(events["lon"].iloc[event], events["lat"].iloc[event], lon, lat)
        silent = operating & ~reported & (share <= SILENT_SHARE) & (away_km < SILENT_REACH_KM)
        chosen = np.flatnonzero(felt | silent)
        parts.append(pd.DataFrame({"event": event, "site": chosen, "observed": observed[chosen]}))
    return pd.concat(parts, ignore_index=True)


def _neighbours(lon: NDArray[np.float64], lat: NDArray[np.float64]) -> sparse.csr_array:
    """Ones for the stations in each station's neighbourhood, itself included."""
    tree = KDTree(unit_vectors(lon, lat).T)
    pairs = tree.query_pairs(NEIGHBOURHOOD_KM / EARTH_RADIUS_KM, output_type="ndarray")
    half = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(lon), len(lon)))
    return (half + half.T + sparse.eye_array(len(lon))).tocsr()


def _days(times: pd.Series) -> NDArray[np.datetime64]:
    """Dates in Japan. A time with no zone is Japanese already."""
    stamps = pd.DatetimeIndex(times)
    local = stamps.to_numpy() if stamps.tz is None else stamps.tz_convert(None).to_numpy() + _JST
    return local.astype("datetime64[D]")
