"""QuakeML: each event's preferred origin, its magnitudes by type, and its focal mechanism.

An Mj or Mw is used even if the file prefers another type, with a warning. Of several Mw the
preferred one comes first, then the chosen origin's. A rejected origin, magnitude or mechanism
is passed over, and a rejected preferred or only origin withdraws the event. Depths that look
like km are refused, except from the old IRIS service that wrote them so.
"""

import re
from xml.etree.ElementTree import Element

import numpy as np

from gridcalc.inputs.catalog.checks import MAX_DEPTH_KM, within_reach
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.formats.columns import draft_of
from gridcalc.inputs.catalog.formats.magnitudes import magnitude_kind
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Source, Table
from gridcalc.inputs.tables.documents import line_of, read_xml, text_of
from gridcalc.messages import Message

# IRIS's first event service wrote depths in km, although QuakeML says metres.
_KM_PUBLISHER = "iris.edu/ws/event"
# An earthquake of this size is not placed within a few hundred metres of the surface.
_NEVER_SO_SHALLOW = 4.5

# Quick estimates of Mw from other magnitudes or from P waves, such as Mw(mB) and Mwp.
_PROXY_MW = re.compile(r"(?i)mw ?[(p]")


def read(source: Source, options: CatalogOptions) -> Draft:
    records, lines = [], []

    def take(event: Element) -> None:
        records.append(_event(event))
        lines.append(line_of(event))

    read_xml(source, "event", take)
    table = Table.from_records(source.path, lines, records)
    draft = draft_of(table, options, zone="utc", untyped="mw")
    draft.note(~table.blank("outranked"), "catalog.quakeml_other_magnitude")
    draft.note(~table.blank("unchosen"), "catalog.quakeml_first_origin")
    events, written = draft.table, table.numbers("depth_m")
    if (written > MAX_DEPTH_KM).any():
        return draft
    if _KM_PUBLISHER in source.head:
        events["depth_km"] = written
        draft.note(True, "catalog.quakeml_iris_km")
        return draft
    large = events[["mj", "mw", "other_magnitude"]].max(axis=1).to_numpy() >= _NEVER_SO_SHALLOW
    near = within_reach(events["lon"].to_numpy(), events["lat"].to_numpy())
    skipped = np.logical_or.reduce(list(draft.skipped.values()))
    table.flag(
        large & near & ~skipped & (written >= 1),
        lambda row: Message("catalog.quakeml_km", depth=written[row]),
    )
    return draft


def _event(event: Element) -> dict[str, str]:
    origins = _usable(event, "origin", "preferredOriginID")
    origin = next(iter(origins), None)
    record = {
        "event_id": _short_id(event.get("publicID", "")),
        "name": text_of(event, "description/text"),
        "type": text_of(event, "type"),
        "time": text_of(origin, "time/value"),
        "lon": text_of(origin, "longitude/value"),
        "lat": text_of(origin, "latitude/value"),
        "depth_m": text_of(origin, "depth/value"),
        "updated": text_of(event, "creationInfo/modificationTime")
        or text_of(event, "creationInfo/creationTime"),
        **_magnitudes(event, origins),
    }
    preferred = _preferred(event, "origin", "preferredOriginID")
    # An operator rejects a false event by its preferred origin, and leaves the automatic ones.
    all_rejected = not origins and event.find("origin") is not None
    if all_rejected or preferred not in (None, origin):
        record["status"] = "rejected"
    elif preferred is None and len(origins) > 1:
        record["unchosen"] = "yes"
    for mechanism in _usable(event, "focalMechanism", "preferredFocalMechanismID"):
        if (planes := mechanism.find("nodalPlanes")) is not None:
            prefers_second = planes.get("preferredPlane") == "2"
            plane = planes.find("nodalPlane2" if prefers_second else "nodalPlane1")
            record |= {name: text_of(plane, f"{name}/value") for name in ("strike", "dip", "rake")}
            break
    return record


def _magnitudes(event: Element, origins: list[Element]) -> dict[str, str]:
    """An event's magnitudes by column. Relations take Mj and Mw, so those beat the preferred."""
    preferred = _preferred(event, "magnitude", "preferredMagnitudeID")
    values: dict[str, str] = {}
    chosen = ""
    names = [origin.get("publicID") for origin in origins]
    rejected = {origin.get("publicID") for origin in event.findall("origin")} - {*names}

    def rank(magnitude: Element) -> tuple[bool, ...]:
        is_proxy = _PROXY_MW.match(text_of(magnitude, "type")) is not None
        is_anothers = text_of(magnitude, "originID") not in ("", *names[:1])
        return magnitude is not preferred, is_proxy, is_anothers

    for magnitude in sorted(_usable(event, "magnitude", "preferredMagnitudeID"), key=rank):
        if magnitude is not preferred and text_of(magnitude, "originID") in rejected:
            continue
        kind = magnitude_kind(text_of(magnitude, "type")).strip("?") or "magnitude"
        if value := text_of(magnitude, "mag/value"):
            values.setdefault(kind, value)
            chosen = kind if magnitude is preferred else chosen
    if direct := {kind: values[kind] for kind in ("mj", "mw") if kind in values}:
        return direct | {"outranked": "" if chosen in direct else chosen}
    if chosen:
        return {chosen: values[chosen]}
    return {kind: value for kind, value in values.items() if kind != "magnitude"} or values


def _preferred(event: Element, tag: str, reference: str) -> Element | None:
    wanted = text_of(event, reference)
    named = (item for item in event.findall(tag) if item.get("publicID", "").strip() == wanted)
    return next(named, None) if wanted else None


def _usable(event: Element, tag: str, reference: str) -> list[Element]:
    """An event's origins, magnitudes or mechanisms that are not rejected, the preferred first."""
    preferred = _preferred(event, tag, reference)
    items = [i for i in event.findall(tag) if text_of(i, "evaluationStatus").lower() != "rejected"]
    return sorted(items, key=lambda item: item is not preferred)


def _short_id(public_id: str) -> str:
    """The id that the publisher's other formats use, out of a resource identifier."""
    if in_query := re.search(r"(?i)(?:eventid|evid)=([^&;]+)", public_id):
        return in_query[1]
    parts = re.sub(r"^(smi|quakeml):|\.quakeml$", "", public_id).split("/")
    # Some end in the same word for every event, such as …/C201501040551A/event.
    return next((part for part in reversed(parts) if re.search(r"\d", part)), parts[-1])
