"""GeoJSON points: USGS's feeds, or any whose properties are named as a table's columns are."""

import re
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.formats.ambiguous_headers import true_names
from gridcalc.inputs.catalog.formats.columns import COLUMNS, draft_of
from gridcalc.inputs.catalog.formats.fault_files import with_faults
from gridcalc.inputs.catalog.formats.magnitudes import separate_jma_mw
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Source, Table
from gridcalc.inputs.tables.attributes import attribute_table, properties_of
from gridcalc.inputs.tables.documents import as_cell, features_of, member, read_json
from gridcalc.messages import Message

# The properties of the daily hypocentres on JMA's website.
_JMA_DAILY = {"date", "dep", "mag", "place"}
_JMA_TIME = re.compile(r"\d{4}/\d\d/\d\d\.\d\d:")


def read(source: Source, options: CatalogOptions) -> Draft:
    features = features_of(read_json(source), source)
    table = attribute_table(
        source.path, properties_of(features), COLUMNS, len(features), true_names
    )
    _fill_from_features(table, features)
    not_points = [
        not isinstance(feature, dict) or member(feature, "geometry", "type") not in ("Point", None)
        for feature in features
    ]
    table.flag(not_points, Message("catalog.not_a_point"))
    if "magnitude_type" in table:
        _read_milliseconds(table, features)
    headers = set(table.headers.values())
    if "magType" in headers:
        draft = with_faults(draft_of(table, options, zone="utc", untyped="mw"), table)
        # Any time up to 2100, counted in seconds, would land in these weeks.
        if draft.table["time"].between("1970-01-01", "1970-02-18").all():
            draft.note(True, "catalog.times_in_1970")
        return draft
    if headers >= _JMA_DAILY and any(map(_JMA_TIME.match, table.text("date"))):
        stated = options.model_copy(update={"magnitude_type": options.magnitude_type or "mj"})
        return separate_jma_mw(draft_of(table, stated, zone="jst"))
    table.layout.name_the_unread()
    return with_faults(draft_of(table, options, is_published=False), table)


def _fill_from_features(table: Table, features: list[Any]) -> None:
    """Where the properties give no id or position, the feature's own stands."""
    paths: dict[str, tuple[str | int, ...]] = {"event_id": ("id",)}
    for axis, name in enumerate(("lon", "lat", "depth_km")):
        # Beside a property in another unit, that of a coordinate is unknown.
        if name not in table or table.layout.placed[name].factor == 1:
            paths[name] = ("geometry", "coordinates", axis)
    for name, path in paths.items():
        own = np.array([as_cell(member(feature, *path)) for feature in features], dtype=object)
        table.put(name, np.where(table.blank(name), own, table.text(name)))


def _read_milliseconds(table: Table, features: list[Any]) -> None:
    """USGS counts milliseconds from 1970."""
    for name in filter(table.__contains__, ("time", "updated")):
        cells = table.text(name)
        for row, feature in enumerate(features):
            time = member(feature, "properties", table.headers[name])
            # The bound keeps it within the calendar.
            if isinstance(time, int | float) and abs(time) < 6e13:
                cells[row] = as_cell(
                    datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=time)
                )
        table.put(name, cells)
