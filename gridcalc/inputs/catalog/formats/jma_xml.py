"""JMA's XML telegrams with hypocentres: VXSE52, VXSE53, VXSE61, early and tsunami warnings.

A tsunami telegram may carry several earthquakes. Each gets the id nearest to its origin time. A
telegram with no hypocentre revises only the magnitude.
"""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from gridcalc.errors import InputError, Unrecognised
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.formats.magnitudes import says_over_m8
from gridcalc.inputs.catalog.formats.telegrams import DUMMY_HYPOCENTRE, draft_of_telegrams
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Source
from gridcalc.inputs.tables.documents import line_of, read_xml, text_of
from gridcalc.inputs.tables.times import JST, parse_time
from gridcalc.messages import Message

# An event id is about the time of the first detection, so it follows the origin closely.
_ID_WITHIN_S = 120.0
_MOST_IDS = 100


class Mention(NamedTuple):
    """One of the earthquakes of a telegram. Either its id or its element may be missing."""

    report: Element
    event_id: str
    earthquake: Element | None


def mentions(source: Source) -> list[Mention]:
    """The earthquakes of every telegram in a file.

    Raises:
        Unrecognised: The file holds no JMA telegram.
    """
    reports: list[Element] = []
    read_xml(source, "Report", reports.append)
    if not reports:
        raise Unrecognised(Message("catalog.not_a_telegram"), source.path)
    return [mention for report in reports for mention in _mentions(report, source)]


def read(source: Source, options: CatalogOptions) -> Draft:
    found = mentions(source)
    lines = [line_of(m.report if m.earthquake is None else m.earthquake) for m in found]
    return draft_of_telegrams(source, lines, [_event(mention) for mention in found], options)


def _mentions(report: Element, source: Source) -> Iterator[Mention]:
    """A tsunami telegram names each earthquake behind it, with their ids parted by spaces."""
    ids, earthquakes = text_of(report, "Head/EventID").split(), report.findall("Body/Earthquake")
    if max(len(ids), len(earthquakes)) > _MOST_IDS:
        cause = Message("catalog.long_telegram", most=_MOST_IDS)
        raise InputError(cause, source.path, line_of(report))
    pairs = _pairs(ids, earthquakes) if ids and earthquakes else {}
    for position, earthquake in enumerate(earthquakes):
        yield Mention(report, ids[pairs[position]] if position in pairs else "", earthquake)
    for position, event_id in enumerate(ids if ids or earthquakes else [""]):
        if position not in pairs.values():
            yield Mention(report, event_id, None)


def _pairs(ids: list[str], earthquakes: list[Element]) -> dict[int, int]:
    """Match earthquakes to ids, by their positions: as the times fit best, or else in order."""
    if len(ids) == len(earthquakes) == 1:
        return {0: 0}
    from scipy.optimize import linear_sum_assignment

    gaps_s = np.array([[_seconds_apart(i, e) for i in ids] for e in earthquakes])
    out_of_order = np.subtract(*np.indices(gaps_s.shape)) ** 2 / _MOST_IDS**3
    rows, columns = linear_sum_assignment(np.minimum(gaps_s, 2 * _ID_WITHIN_S) + out_of_order)
    # A distant earthquake is detected long after its origin, so what is left over may be a pair.
    fits = (gaps_s[rows, columns] <= _ID_WITHIN_S) | (len(ids) == len(earthquakes))
    return dict(zip(rows[fits].tolist(), columns[fits].tolist(), strict=True))


def _seconds_apart(event_id: str, earthquake: Element) -> float:
    """Seconds between an id's time and the origin's minute, all that most telegrams give."""
    try:
        detected = datetime.strptime(event_id, "%Y%m%d%H%M%S").replace(tzinfo=JST)
        after_s = (detected - parse_time(_origin_time(earthquake))).total_seconds()
    except (ValueError, TypeError):
        return np.inf
    return max(-after_s, after_s - 59, 0)


def _origin_time(earthquake: Element | None) -> str:
    return text_of(earthquake, "OriginTime") or text_of(earthquake, "ArrivalTime")


def _event(mention: Mention) -> dict[str, str]:
    report, event_id, earthquake = mention
    record = {
        "event_id": event_id,
        "issued": text_of(report, "Control/DateTime") or text_of(report, "Head/ReportDateTime"),
        "title": text_of(report, "Control/Title"),
        "purpose": text_of(report, "Control/Status"),
        "kind": text_of(report, "Head/InfoType"),
        "serial": text_of(report, "Head/Serial"),
    }
    # An early warning made from intensities alone carries a dummy M1.0 under a station.
    if earthquake is None or text_of(earthquake, "Condition") == DUMMY_HYPOCENTRE:
        return record
    # A revision gives the position twice, and the longer one is to a tenth of a minute.
    places = earthquake.findall("Hypocenter/Area/Coordinate")
    record |= {
        "time": _origin_time(earthquake),
        "name": text_of(earthquake, "Hypocenter/Area/Name"),
        "coordinate": max((text_of(place, ".") for place in places), key=len, default=""),
    }
    if (magnitude := earthquake.find("Magnitude")) is not None:
        description = magnitude.get("description", "")
        record["magnitude"] = description if says_over_m8(description) else text_of(magnitude, ".")
        record["magnitude_type"] = magnitude.get("type", "")
    return record
