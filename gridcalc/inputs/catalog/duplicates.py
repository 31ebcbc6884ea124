"""Finds what may be one earthquake under two ids, as when two publishers' lists are joined."""

import numpy as np

from gridcalc.inputs.catalog.draft import best_magnitude
from gridcalc.messages import Message, joined
from gridcalc.model.catalog import Catalog
from gridcalc.model.geodesy import distance_km

# Our own choices. Publishers differ by seconds, and JMA's telegrams give only the minute.
_APART_S, _APART_BY_MINUTE_S, _APART_KM = 16.0, 60.0, 100.0
# One publisher's own list has many true neighbours, among small events and after great ones.
_LEAST_IN_ONE_FILE, _UNLIKE_IN_ONE_FILE = 5.0, 0.7
_NEIGHBOURS = 4
_MOST_NAMED = 5


def duplicate_notes(catalog: Catalog) -> list[Message]:
    """A warning that lists pairs of events close in time and place, if there are any."""
    table = catalog.table
    size = best_magnitude(table)
    scale = np.select([table["mw"].notna(), table["mj"].notna()], [0, 1], 2)
    table = table.assign(size=size, scale=scale, file=table.get("file", 0))
    least = _LEAST_IN_ONE_FILE - _UNLIKE_IN_ONE_FILE
    if len(catalog.files) < 2:
        table = table[size >= least]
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
        alike &= np.minimum(size[one], size[other]) >= least
        # Dates with no time of day, or scenarios that were all given one.
        alike &= (seconds[one] % 3600 > 0) | (apart_s > 0)
        by_minute = (seconds[one] % 60 == 0) != (seconds[other] % 60 == 0)
        is_close = ((apart_s <= _APART_S) | by_minute) & (apart_km <= _APART_KM)
        found = np.flatnonzero(is_close & ((file[one] != file[other]) | alike))
        pairs += [(one[n], other[n], apart_s[n], apart_km[n]) for n in found]
    if not pairs:
        return []

    def name(row: int) -> str:
        event_id = table["event_id"].iloc[row]
        if len(catalog.files) < 2:
            return event_id
        return Message("catalog.id_in_file", event_id=event_id, file=catalog.files[file[row]].name)

    named = [
        Message("catalog.close_pair", one=name(a), other=name(b), seconds=s, km=km)
        for a, b, s, km in sorted(pairs, key=lambda pair: -size[pair[0]])[:_MOST_NAMED]
    ]
    shown = joined([*named, *["…"] * (len(pairs) > _MOST_NAMED)], "semicolon")
    return [Message("catalog.counted_twice", count=len(pairs), pairs=shown)]
