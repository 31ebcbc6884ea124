"""Chooses the readings that can fairly be compared with a prediction.

Stations under intensity 0.5 do not report, so far from a source only the high tail of the scatter
is seen. Residuals are taken in the felt zone, where nearly every station reported. Stations that
stayed silent among silent neighbours test the far field instead. That still favours places
which shook more than expected, so class probabilities are scored at every operating station.
"""

from collections.abc import Iterator
from typing import NamedTuple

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
# A silent station is taken to be broken where those around it reported this much on average.
BROKEN_AMONG = 2.5

_JST = np.timedelta64(9, "h")


class OperatingStations(NamedTuple):
    """The stations that were operating at one event.

    Attributes:
        event: The position in the table of events.
        site: The positions in the table of stations.
        observed: The instrumental intensity at each, or 0 at a silent one.
    """

    event: int
    site: NDArray[np.intp]
    observed: NDArray[np.float64]


class Network:
    """Which stations reported each event's instrumental intensity, and which were operating.

    The tables are those of `every_reading`. Events also need `lon`, `lat` and `time` (with a zone,
    or NaT). Stations need `lon` and `lat`, and may have `start` and `end`, the first and last days
    of operation: one with no start counts only when it reports, and one with no end still runs.
    """

    def __init__(
        self, events: pd.DataFrame, stations: pd.DataFrame, readings: pd.DataFrame
    ) -> None:
        instrumental = readings[readings["is_instrumental"].astype(bool)]
        self._heard = every_reading(events, stations, instrumental)
        self._places = stations["lon"].to_numpy(), stations["lat"].to_numpy()
        self._epicentres = events[["lon", "lat"]].to_numpy()
        self.neighbours = _neighbours(*self._places)
        no_dates = pd.Series(pd.NaT, index=stations.index)
        self._start, self._end = (_days(stations.get(name, no_dates)) for name in ("start", "end"))
        self._days = _days(events["time"])

    def felt_zones(self) -> pd.DataFrame:
        """The readings in each event's felt zone, and the silent stations among silent neighbours.

        Returns:
            Rows as from `every_reading`, with `observed` NaN for a silent station.
        """
        parts = [self._heard[:0]]
        for event, observed, operating in self._by_event(LEAST_READINGS):
            reported = ~np.isnan(observed)
            count = self.neighbours @ operating
            share = (self.neighbours @ reported) / np.maximum(count, 1)
            felt = reported & (share >= FELT_SHARE) & (count >= LEAST_NEIGHBOURS)
            if felt.sum() < LEAST_READINGS:
                continue
            silent = operating & ~reported & (share <= SILENT_SHARE)
            site = np.flatnonzero(felt | (silent & (self.away_km(event) < SILENT_REACH_KM)))
            parts.append(pd.DataFrame({"event": event, "site": site, "observed": observed[site]}))
        return pd.concat(parts, ignore_index=True)

    def operating_stations(
        self, least_readings: int = LEAST_READINGS
    ) -> Iterator[OperatingStations]:
        """Each event's operating stations, less the silent ones that neighbours show to be broken.

        Args:
            least_readings: An event with fewer instrumental readings is left out.
        """
        for event, observed, operating in self._by_event(least_readings):
            reported, observed = ~np.isnan(observed), np.nan_to_num(observed)
            around = self.neighbours @ observed / np.maximum(self.neighbours @ reported, 1)
            site = np.flatnonzero(reported | (operating & (around < BROKEN_AMONG)))
            yield OperatingStations(event, site, observed[site])

    def away_km(self, event: int) -> NDArray[np.float64]:
        """The epicentral distance of every station, in km."""
        lon, lat = self._epicentres[event]
        return distance_km(lon, lat, *self._places)

    def _by_event(self, least_readings: int) -> Iterator[tuple[int, NDArray, NDArray[np.bool_]]]:
        for event, rows in self._heard.groupby("event"):
            if len(rows) >= least_readings:
                observed, day = np.full(len(self._start), np.nan), self._days[event]
                observed[rows["site"]] = rows["observed"]
                running = (self._start <= day) & ~(self._end < day)
                yield event, observed, running | ~np.isnan(observed)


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
