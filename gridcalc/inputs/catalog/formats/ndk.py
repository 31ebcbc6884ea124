"""Global CMT's NDK: five lines an event. The position is the hypocentre, not the centroid.

Mw is from the moment, and the mechanism is the first nodal plane.
"""

import math
import re

from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.formats.columns import draft_of
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Source, Table
from gridcalc.messages import Message

_FIRST_LINE = re.compile(r".{0,5}\d{4}/\d\d/\d\d ")


def read(source: Source, options: CatalogOptions) -> Draft:
    # Split at each first line, so that one lost line spoils one event and no more.
    groups: dict[int, list[str]] = {}
    current: list[str] = []
    for number, line in source.lines():
        if not line.startswith("#"):
            if _FIRST_LINE.match(line) or not groups:
                current = groups[number] = []
            current.append(line)
    records = [_event(lines) for lines in groups.values()]
    table = Table.from_records(source.path, list(groups), records)
    table.flag([not record for record in records], Message("catalog.not_ndk"))
    return draft_of(table, options, zone="utc", is_published=False)


def _event(lines: list[str]) -> dict[str, str]:
    try:
        hypocentre, solution, centroid, tensor, axes = lines
        start = re.search(r"\d{4}/", hypocentre)
        date, clock, lat, lon, depth = hypocentre[start.start() if start else 0 :].split()[:5]
        moment_dyne_cm = float(axes[49:56]) * 10.0 ** int(tensor[:2])
        mw = 2 / 3 * (math.log10(moment_dyne_cm) - 16.1)
        strike, dip, rake, _, _, _ = axes[56:].split()
    except (ValueError, OverflowError):
        return {}
    if not centroid.startswith("CENTROID"):
        return {}
    return {
        "event_id": solution[:16],
        "name": hypocentre[56:],
        "time": f"{date} {clock}",
        "lon": lon,
        "lat": lat,
        "depth_km": depth,
        "mw": f"{mw:.2f}",
        "strike": strike,
        "dip": dip,
        "rake": rake,
    }
