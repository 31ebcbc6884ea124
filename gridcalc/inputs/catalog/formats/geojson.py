"""GeoJSON points: USGS's feeds, or any whose properties are named as a table's columns are."""

from datetime import UTC, datetime, timedelta
from typing import Any

from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.formats.columns import COLUMNS, draft_of
from gridcalc.inputs.catalog.formats.fault_files import with_faults
from gridcalc.inputs.catalog.formats.lookalikes import true_names
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Source, Table
from gridcalc.inputs.tables.documents import as_cell, features_of, member, read_json
from gridcalc.inputs.tables.headers import Matcher
from gridcalc.inputs.tables.reader import SAMPLED_ROWS


def read(source: Source, options: CatalogOptions) -> Draft:
    features = features_of(read_json(source), source)
    properties = [member(feature, "properties") for feature in features]
    keys = list({key: None for given in properties if isinstance(given, dict) for key in given})
    headers = [as_cell(key) for key in keys]
    samples = [[as_cell(member(given, key)) for given in properties[:SAMPLED_ROWS]] for key in keys]
    names = true_names(headers, samples)
    positions = Matcher(COLUMNS).positions(headers, source.path, None, names)
    chosen = {name: keys[position] for name, position in positions.items()}
    records = [_event(feature, chosen) for feature in features]
    table = Table.from_records(source.path, [0] * len(records), records)
    table.headers |= {name: headers[position] for name, position in positions.items()}
    table.ignored = {h: samples[n] for n, h in enumerate(headers) if n not in positions.values()}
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
    for name in ("time", "updated"):
        time = values.get(name)
        # USGS counts milliseconds from 1970. The bound keeps that within the calendar.
        if isinstance(time, int | float) and "magnitude_type" in keys and abs(time) < 6e13:
            values[name] = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=time)
    return {name: as_cell(value) for name, value in values.items()}
