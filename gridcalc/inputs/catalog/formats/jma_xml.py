"""JMA's XML telegrams about one earthquake, such as VXSE52, VXSE53 and VXSE61."""

import re
from xml.etree.ElementTree import Element

import numpy as np

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.formats.columns import draft_of
from gridcalc.inputs.catalog.formats.magnitudes import separate_jma_mw
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Source, Table
from gridcalc.inputs.tables.documents import line_of, read_xml, text_of

# ISO 6709: degrees, or degrees and minutes, and then a height in metres.
_COORDINATE = re.compile(
    r"([+-]\d\d?)(\d\d)?(\.\d+)?([+-]\d{1,3})(\d\d)?(\.\d+)?([+-]\d{1,9}(?:\.\d+)?)?/?"
)


def reports(source: Source) -> list[Element]:
    found: list[Element] = []
    read_xml(source, "Report", found.append)
    if not found:
        raise InputError("not a JMA telegram: it has no Report", source.path)
    return found


def read(source: Source, options: CatalogOptions) -> Draft:
    found = reports(source)
    records = [_event(report) for report in found]
    table = Table.from_records(source.path, [event_line(report) for report in found], records)
    unreadable = [row for row, record in enumerate(records) if "coordinate" in record]
    table.flag(unreadable, lambda row: f"{table.cell('coordinate', row)} is not a position")
    draft = separate_jma_mw(draft_of(table, options, zone="jst"))
    is_drill = np.array([text_of(report, "Control/Status") in ("訓練", "試験") for report in found])
    cancels = np.array([text_of(report, "Head/InfoType") == "取消" for report in found])
    draft.skipped = {"of a drill or test": is_drill, "of a cancellation": cancels, **draft.skipped}
    draft.withdrawn = set(table.text("event_id")[cancels & ~is_drill])
    return draft


def event_line(report: Element) -> int:
    earthquake = report.find("Body/Earthquake")
    return line_of(report if earthquake is None else earthquake)


def _event(report: Element) -> dict[str, str]:
    earthquake = report.find("Body/Earthquake")
    magnitude = report.find("Body/Earthquake/Magnitude")
    record = {
        "event_id": text_of(report, "Head/EventID"),
        "time": text_of(earthquake, "OriginTime"),
        "name": text_of(earthquake, "Hypocenter/Area/Name"),
        "magnitude": text_of(earthquake, "Magnitude"),
        "magnitude_type": "" if magnitude is None else magnitude.get("type", ""),
        **dict.fromkeys(("lon", "lat", "depth_m"), ""),
    }
    # A revision gives the position twice, and the longer one is to a tenth of a minute.
    places = report.findall("Body/Earthquake/Hypocenter/Area/Coordinate")
    coordinate = max((text_of(place, ".") for place in places), key=len, default="")
    if parts := _COORDINATE.fullmatch(coordinate):
        record["lat"], record["lon"] = _angle(*parts.group(1, 2, 3)), _angle(*parts.group(4, 5, 6))
        record["depth_m"] = repr(0 - float(parts[7])) if parts[7] else ""
    elif coordinate:
        record["coordinate"] = coordinate
    return record


def _angle(degrees: str, minutes: str | None, fraction: str | None) -> str:
    return f"{degrees}°{minutes}{fraction or ''}" if minutes else f"{degrees}{fraction or ''}"
