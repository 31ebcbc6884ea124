"""The columns that a catalog can have, and the events of a table of them.

Most formats hand their values to `draft_of` as such a table.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from gridcalc.inputs.catalog.checks import FAULT_RANGES
from gridcalc.inputs.catalog.draft import (
    NO_HYPOCENTRE,
    NO_MAGNITUDE,
    NOT_EARTHQUAKE,
    Draft,
    event_table,
)
from gridcalc.inputs.catalog.formats.magnitudes import MAGNITUDE_NAMES, add_magnitudes
from gridcalc.inputs.catalog.formats.record_status import add_record_status
from gridcalc.inputs.catalog.formats.time_columns import add_times, note_ignored_times
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Table, header_key
from gridcalc.inputs.tables.numbers import MISSING_MARKS, UNKNOWN_MARKS
from gridcalc.inputs.tables.text_table import Mask
from gridcalc.inputs.tables.vocabulary import EVENT, EVENT_NAMES, FAULT_NAMES, columns

COLUMNS = columns("lon", "lat", "depth_km", *EVENT_NAMES, *FAULT_NAMES, of=EVENT)
# In a catalog, any id is the event's.
COLUMNS["event_id"] = replace(COLUMNS["event_id"], names=f"id {COLUMNS['event_id'].names} 番号")

_TYPES = {
    "crustal": ("crust", "内陸", "内陸型", "地殻内", "内陸地殻内"),
    "interface": ("interplate", "プレート間", "プレート境界", "プレート境界型"),
    "slab": ("intraslab", "inslab", "スラブ内", "海洋プレート内"),
}
_PLATES = {
    **dict.fromkeys(("pacific", "太平洋", "太平洋プレート"), "pacific"),
    **dict.fromkeys(
        ("philippine", "philippine sea", "フィリピン海", "フィリピン海プレート"), "philippine"
    ),
}
# The event types of QuakeML, ComCat and the ISC, which share the column with our tectonic types.
_EARTHQUAKES = re.compile(
    r".*earthquake|地震|notreported|inducedortriggeredevent|outsideofnetworkinterest"
    r"|reservoirloading|fluid(injection|extraction)|[dfksu]e|[ks]i|uk"
)
_OTHER_EVENTS = re.compile(
    r".*(blast|explosion|collapse|slide|eruption|burst|boom|quake|avalanche|crash|noise)"
    r"|notexisting|other(event)?|meteor(ite)?|quarry|duplicate|notlocatable|[ks][hmnrx]|ls"
    r"|(anthropogenic|atmospheric|hydroacoustic)event|roadcut|blastinglevee|thunder"
)
MAGNITUDE_COLUMNS = ("magnitude", *MAGNITUDE_NAMES)


def draft_of(
    table: Table,
    options: CatalogOptions,
    zone: str | None = None,
    untyped: str = "mj",
    is_published: bool = True,
) -> Draft:
    """Read the events of a table that has some of `COLUMNS`.

    Args:
        table: The file's cells.
        options: What the user says of magnitudes and times.
        zone: The format's own time zone, `jst` or `utc`, if it has one.
        untyped: The likeliest type of the format's magnitudes that state none.
        is_published: Whether the file is a publisher's, whose blank means "not determined". A
            user's blank is taken for an oversight.
    """
    depth_km = table.numbers("depth_km", words={"ごく浅い": 0.0})
    if "depth_km" not in table:
        depth_km = table.numbers("depth_m") / 1000
    values = {
        "event_id": table.text("event_id"),
        "name": table.text("name"),
        "lon": table.degrees("lon", "lon"),
        "lat": table.degrees("lat", "lat"),
        "depth_km": depth_km,
        "subducting_plate": table.choices("subducting_plate", _PLATES),
        "annual_rate": table.numbers("annual_rate", low=0),
        **{name: table.numbers(name, *limits) for name, limits in FAULT_RANGES.items()},
    }
    draft = Draft(table, event_table(table, values))
    events = draft.table
    _turn_overhangs(draft)
    events["strike"] %= 360
    events["rake"] -= 360 * np.round(events["rake"] / 360)
    _add_types(draft, table)
    add_times(draft, table, options.time_zone, zone)
    note_ignored_times(draft, table)
    add_magnitudes(draft, table, options, untyped, is_published)

    def unknown(*names: str) -> Mask:
        marks = MISSING_MARKS if is_published else UNKNOWN_MARKS
        masks = [table.marked(name, marks) for name in names if name in table]
        return np.logical_or.reduce([np.zeros(len(table), dtype=bool), *masks])

    sizeless = events[["mj", "mw", "other_magnitude"]].isna().all(axis=1).to_numpy()
    draft.skipped[NO_HYPOCENTRE] = unknown("lon", "lat", "depth_km", "depth_m")
    draft.skipped[NO_MAGNITUDE] = sizeless & (is_published | unknown(*MAGNITUDE_COLUMNS))
    add_record_status(draft, table)
    if "merged" in table:
        draft.merged = table.marked("merged", {"1", "1.0", "true", "yes"})
    return draft


def _turn_overhangs(draft: Draft) -> None:
    """A plane that dips over 90° is the same as one of the opposite strike that dips less."""
    events = draft.table
    overhangs = events["dip"] > 90
    # Publishers differ on which wall's slip such a rake follows: reverse may mean normal.
    unsure = overhangs & (events["rake"] % 180 > 0)
    draft.note(unsure, "catalog.rake_of_overhang")
    events["rake"] = events["rake"].mask(unsure)
    events["strike"] += 180 * overhangs
    events["dip"] = events["dip"].mask(overhangs, 180 - events["dip"])


def _add_types(draft: Draft, table: Table) -> None:
    known = {word: kind for kind, words in _TYPES.items() for word in (kind, *words)}
    positions, spellings = pd.factorize(table.text("type"))

    def meaning(spelling: str) -> str:
        key = header_key(spelling[:100])
        if key in MISSING_MARKS or _EARTHQUAKES.fullmatch(key):
            return known.get(key.removesuffix("earthquake"), "")
        return "other" if _OTHER_EVENTS.fullmatch(key) else known.get(key.removesuffix("地震"), "?")

    kinds = np.array([meaning(spelling) for spelling in spellings], dtype=object)[positions]
    table.flag_cells("type", kinds == "?", "catalog.unknown_type")
    draft.skipped[NOT_EARTHQUAKE] = kinds == "other"
    draft.table["type"] = np.where(kinds == "other", "", kinds)
