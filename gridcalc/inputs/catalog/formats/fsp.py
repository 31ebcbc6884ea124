"""SRCMOD's finite-source files: one plane for each segment. The slip on it is not used."""

import re
from dataclasses import dataclass, field

import numpy as np

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.formats.columns import draft_of
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.planes import Corners, attach_planes
from gridcalc.inputs.tables import Source, Table
from gridcalc.inputs.tables.numbers import PLAIN_NUMBER
from gridcalc.messages import Message
from gridcalc.model.geodesy import rectangle

_SETTING = re.compile(rf"\b([A-Za-z]\w{{0,9}}) {{0,9}}= {{0,20}}({PLAIN_NUMBER})")
_EVENT = {
    "lon": "LON", "lat": "LAT", "depth_km": "DEP", "mw": "MW", "strike": "STRK", "dip": "DIP",
    "rake": "RAKE", "length_km": "LEN", "width_km": "WID",
}  # fmt: skip


@dataclass
class _Section:
    """The file's heading, or one segment: its settings, and its subfaults' lon, lat and depth."""

    line: int
    settings: dict[str, float] = field(default_factory=dict)
    subfaults: list[tuple[float, float, float]] = field(default_factory=list)


def read(source: Source, options: CatalogOptions) -> Draft:
    sections = _sections(source)
    heading = sections[0].settings
    # SRCMOD writes 999 for a value that is not known.
    record = {n: repr(heading[key]) for n, key in _EVENT.items() if heading.get(key, 999) != 999}
    if tag := re.search(r"^% *EventTAG *: *(\S+)", source.head, re.MULTILINE):
        record["event_id"] = tag[1]
    if title := re.search(r"^% *Event *:(.{0,200}?)(\d+/\d+/\d+|\[|$)", source.head, re.MULTILINE):
        record["name"] = title[1]
    line = source.head.partition("LAT")[0].count("\n") + 1
    draft = draft_of(Table.from_records(source.path, [line], [record]), options, is_published=False)
    attach_planes(draft, 0, _planes(sections, source))
    return draft


def read_planes(source: Source) -> Corners:
    return _planes(_sections(source), source)


def _sections(source: Source) -> list[_Section]:
    sections = [_Section(1)]
    for number, line in source.lines():
        if line.lstrip().startswith("%"):
            if "SEGMENT #" in line[:20]:
                sections.append(_Section(number))
            # LEN comes again, as the length of a time window.
            for key, value in _SETTING.findall(line[:1000]):
                sections[-1].settings.setdefault(key.upper(), float(value))
        else:
            try:
                lat, lon, _, _, depth_km = map(float, line.split()[:5])
            except ValueError:
                raise InputError(Message("catalog.fsp_bad_line"), source.path, number) from None
            if not (abs(lat) <= 90 and abs(lon) <= 360):
                raise InputError(Message("catalog.corner_off_earth"), source.path, number)
            sections[-1].subfaults.append((lon, lat, depth_km))
    return sections


def _planes(sections: list[_Section], source: Source) -> Corners:
    heading, segments = sections[0].settings, sections[1:] or sections
    if heading.get("NSG", 1) > len(segments):
        cause = Message("catalog.fsp_few_segments", found=len(segments), announced=heading["NSG"])
        raise InputError(cause, source.path)
    # SRCMOD places each subfault by the middle of its top edge, and USGS by its centre.
    by_centre = re.search(r"given for (the )?cent", source.head) is not None
    planes = []
    for segment in segments:
        given = {"STRIKE": segment.settings.get("STRK", np.nan)} | segment.settings
        count = len(segment.subfaults)
        if count != (announced := given.get("NSBFS", count or 1)) or not count:
            cause = Message("catalog.fsp_few_subfaults", count=count, announced=announced)
            raise InputError(cause, source.path, segment.line)
        shape = [given.get(key, np.nan) for key in ("STRIKE", "DIP", "LEN", "WID")]
        subfault_km = 0.0 if by_centre else given.get("DZ", heading.get("DZ", np.nan))
        if not np.isfinite([*shape, subfault_km]).all() or min(shape[2:]) <= 0:
            raise InputError(Message("catalog.fsp_no_geometry"), source.path, segment.line)
        middle = np.mean(segment.subfaults, axis=0)
        strike, dip, length_km, width_km = shape
        place = (length_km / 2, (width_km - subfault_km) / 2)
        planes.append(rectangle(middle, strike, dip, length_km, width_km, *place))
    return np.array(planes)
