"""Finds what may be one earthquake under two ids, as when two publishers' lists are joined."""

import numpy as np

from gridcalc.inputs.tables.rows import counted
from gridcalc.model.catalog import Catalog
from gridcalc.model.geodesy import distance_km

# Our own choices. Publishers differ by seconds, and JMA's telegrams give only the minute.
_APART_S, _APART_BY_MINUTE_S, _APART_KM = 16.0, 60.0, 100.0
# One publisher's own list has many true neighbours, among small events and after great ones.
_LEAST_IN_ONE_FILE, _UNLIKE_IN_ONE_FILE = 5.0, 0.7
_NEIGHBOURS = 4
_MOST_NAMED = 5


def twin_notes(catalog: Catalog) -> list[str]:
    table = catalog.table
    size = table["mw"].fillna(table["mj"]).fillna(table["other_magnitude"])
    scale = np.select([table["mw"].notna(), table["mj"].notna()], [0, 1], 2)
    table = table.assign(size=size, scale=scale, file=table.get("file", 0))
    least_twin = _LEAST_IN_ONE_FILE - _UNLIKE_IN_ONE_FILE
    if len(catalog.files) < 2:
        table = table[size >= least_twin]
    table = table[table["time"].notna()].sort_values("time", kind="stable")
    seconds = table["time"].to_numpy(dtype="datetime64[us]").astype(np.int64) / 1e6
    columns = ("lon", "lat", "size", "scale", "file")
    lon, lat, size, scale, file = (table[name].to_numpy() for name in columns)
    pairs = []
    for step in range(1, _NEIGHBOURS + 1):
        one = np.flatnonzero(seconds[step:] - seconds[:-step] < _APART_BY_MINUTE_S)
        other = one + step
        apart_s = seconds[other] - seconds[one]
        apart_km = distance_km(lon[one], lat[one], lon[other], lat[other])
        # An mb saturates, so it may be far under another publisher's magnitude.
        alike = (scale[one] == 2) != (scale[other] == 2)
        alike |= np.abs(size[one] - size[other]) <= _UNLIKE_IN_ONE_FILE
        alike &= np.maximum(size[one], size[other]) >= _LEAST_IN_ONE_FILE
        alike &= np.minimum(size[one], size[other]) >= least_twin
        # Dates with no time of day, or scenarios that were all given one.
        alike &= (seconds[one] % 3600 > 0) | (apart_s > 0)
        by_minute = (seconds[one] % 60 == 0) != (seconds[other] % 60 == 0)
        is_close = ((apart_s <= _APART_S) | by_minute) & (apart_km <= _APART_KM)
        found = np.flatnonzero(is_close & ((file[one] != file[other]) | alike))
        pairs += [(one[n], other[n], apart_s[n], apart_km[n]) for n in found]
    if not pairs:
        return []

    def name(row: int) -> str:
        place = f" in {catalog.files[file[row]].name}" if len(catalog.files) > 1 else ""
        return f"{table['event_id'].iloc[row]}{place}"

    largest = sorted(pairs, key=lambda pair: -size[pair[0]])[:_MOST_NAMED]
    named = [
        f"{name(a)} and {name(b)} ({s:.0f} s and {km:.0f} km apart)" for a, b, s, km in largest
    ]
    shown = "; ".join(named) + ("; …" if len(pairs) > _MOST_NAMED else "")
    return [f"one earthquake may be counted twice, in {counted(len(pairs), 'pair')}: {shown}"]
