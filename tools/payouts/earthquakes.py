"""The earthquakes since 一部損 began to be paid, and what each paid if it is on the list."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridcalc.inputs.observations.pairing import every_reading
from gridcalc.model.events import resolve
from gridcalc.model.geodesy import distance_km
from gridcalc.model.slab import bundled_slabs
from gridcalc.model.source import Source
from tools.measure_relation import with_faults
from tools.national.evidence import KUMAMOTO, OITA, OITA_KM, read_planes

SINCE, UNTIL = "1991-04-01", "2020-04-01"
_LEAST_MJ = 4.5
# Insurers count the shocks of 72 hours as one earthquake, unless their areas are apart.
_SAME_DAYS, _LEAST_SAME_KM = 3, 50
# Listed, but missing from the observations: JMA's hypocentre and Mj, and Global CMT's Mw. The
# epicentre of 7 April 2011 is from memory, and 30 km east of Global CMT's.
_UNOBSERVED = pd.DataFrame(
    [
        ("20050320105340", 130.176, 33.739, 9.0, 7.0, 6.61),
        ("20080724002619", 141.635, 39.732, 108.0, 6.8, 6.82),
        ("20110315223146", 138.713, 35.308, 14.0, 6.4, 5.99),
        ("20110407233243", 141.920, 38.203, 66.0, 7.2, 7.15),
        ("20110630081637", 137.953, 36.188, 4.0, 5.4, 5.03),
    ],
    columns=["event_id", "lon", "lat", "depth_km", "mj", "mw"],
)


class Earthquake(NamedTuple):
    source: Source
    year: float
    name: str  # On the list, or "".
    yen: float  # Paid, or NaN if it is not listed.
    policies: float  # Likewise.
    readings: pd.DataFrame  # The stations' rows, with `observed`.


def read_earthquakes(folder: Path) -> Iterator[Earthquake]:
    """Each sequence's largest shock, which stands for all of it."""
    large, small = (with_faults(folder, name)[0] for name in ("observations", "observations_small"))
    time = pd.to_datetime(_UNOBSERVED["event_id"]).dt.tz_localize("Asia/Tokyo")
    known = pd.concat([large.catalog.table, small.catalog.table], ignore_index=True)
    added = _UNOBSERVED.assign(time=time.dt.tz_convert(known["time"].dt.tz))
    added = known.iloc[: len(added)].assign(**added)
    table = pd.concat([known, added], ignore_index=True)
    table["date"] = pd.to_datetime(table["event_id"].str[:8])
    table = table[table["date"].between(SINCE, UNTIL, "left") & (table["mj"] >= _LEAST_MJ)]
    catalog = replace(large.catalog, table=table.reset_index(drop=True))
    events = resolve(replace(catalog, fault_corners=read_planes(folder)), bundled_slabs())
    listed = _listed(events.table, pd.read_csv(folder / "insurance/payouts.csv"))
    events = events.take(main_shocks(events.table, events.table["event_id"].isin(listed.index)))

    stations = large.stations
    both = pd.concat([large.readings, small.readings])
    near_oita = stations["site_id"][distance_km(*OITA, stations["lon"], stations["lat"]) < OITA_KM]
    both = both[(both["event_id"] != KUMAMOTO) | ~both["site_id"].isin(near_oita)]
    readings = every_reading(events.table[["event_id"]], stations, both)
    paid = listed.reindex(events.table["event_id"]).fillna({"earthquake": ""})
    for number, (source, row) in enumerate(zip(events, paid.itertuples(), strict=True)):
        date, own = pd.Timestamp(source.event_id[:8]), readings[readings["event"] == number]
        read = stations.iloc[own["site"]].assign(observed=own["observed"].to_numpy())
        year = date.year + date.day_of_year / 366
        yield Earthquake(
            source, year, row.earthquake, 1e6 * row.million_yen, row.policies_paid, read
        )


def main_shocks(table: pd.DataFrame, is_listed: pd.Series) -> np.ndarray:
    """The rows that are listed, or have no larger or listed shock within 72 hours nearby."""
    lon, lat, mw = table[["lon", "lat", "mw"]].to_numpy().T
    days = ((table["time"] - table["time"].min()) / pd.Timedelta(days=1)).to_numpy(float)
    # About the length of the fault.
    reach_km, kept = (
        np.maximum(10 ** (0.5 * mw - 1.85), _LEAST_SAME_KM),
        is_listed.to_numpy().copy(),
    )
    for event in np.argsort(-mw, kind="stable"):
        near = np.flatnonzero(kept & (np.abs(days - days[event]) <= _SAME_DAYS))
        apart_km = distance_km(lon[event], lat[event], lon[near], lat[near])
        kept[event] |= not (apart_km < reach_km[near]).any()
    return np.flatnonzero(kept)


def _listed(table: pd.DataFrame, payouts: pd.DataFrame) -> pd.DataFrame:
    """By event id: the shock nearest to each row's magnitude, in the 72 hours from its date."""
    ids = []
    for row in payouts.itertuples():
        days = (table["date"] - pd.Timestamp(row.date)).dt.days
        own = table[days.between(0, _SAME_DAYS - 1)]
        ids.append(own["event_id"][(own["mj"] - row.magnitude).abs().idxmin()])
    return payouts.set_axis(ids)
