"""GeoJSON points: USGS's feeds, or any whose properties are named as a table's columns are."""

from datetime import UTC, datetime, timedelta
from typing import Any

from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.formats.columns import COLUMNS, draft_of
from gridcalc.inputs.catalog.formats.fault_files import with_faults
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Source, Table
from gridcalc.inputs.tables.documents import as_cell, features_of, member, read_json
from gridcalc.inputs.tables.headers import Matcher


def read(source: Source, options: CatalogOptions) -> Draft:
    features = features_of(read_json(source), source)
    properties = [member(feature, "properties") for feature in features]
    keys = list({key: None for given in properties if isinstance(given, dict) for key in given})
    positions = Matcher(COLUMNS).positions([as_cell(key) for key in keys], source.path, None)
    chosen = {name: keys[position] for name, position in positions.items()}
    records = [_event(feature, chosen) for feature in features]
    table = Table.from_records(source.path, [0] * len(records), records)
    not_points = [
        not isinstance(feature, dict) or member(feature, "geometry", "type") not in ("Point", None)
        for feature in features
    ]
    table.flag(not_points, "the feature is not a point")
    if "magType" in keys:
        draft = with_faults(draft_of(table, options, zone="utc", untyped="mw"), table)
        # Any time up to 2100, counted in seconds, would land in these weeks.
        if draft.table["time"].between("1970-01-01", "1970-02-18").all():
            draft.note(True, "read times as milliseconds, which puts {events} in early 1970")
        return draft
    return with_faults(draft_of(table, options, is_published=False), table)


def _event(feature: Any, keys: dict[str, str]) -> dict[str, str]:
    values = {name: member(feature, "properties", key) for name, key in keys.items()}
    from_feature = {"event_id": member(feature, "id")}
    for axis, name in enumerate(("lon", "lat", "depth_km")):
        if name != "depth_km" or "depth_m" not in keys:
            from_feature[name] = member(feature, "geometry", "coordinates", axis)
    values |= {name: value for name, value in from_feature.items() if values.get(name) is None}
    time = values.get("time")
    # USGS counts milliseconds from 1970. The bound keeps that within the calendar.
    if isinstance(time, int | float) and "magnitude_type" in keys and abs(time) < 6e13:
        values["time"] = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=time)
    return {name: as_cell(value) for name, value in values.items()}
