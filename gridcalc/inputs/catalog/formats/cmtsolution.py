"""CMTSOLUTION: 13 lines an event. As in NDK, the position is the hypocentre, not the centroid.

The mechanism is the gentler nodal plane. The point sources of a finite fault are refused.
"""

import io
import re

import numpy as np

from gridcalc.errors import InputError, message_of
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.formats.angles import nodal_plane
from gridcalc.inputs.catalog.formats.columns import draft_of
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Source, Table, header_key
from gridcalc.inputs.tables.numbers import PLAIN_NUMBER, parse_number, tidy
from gridcalc.inputs.tables.text_table import BLANKS
from gridcalc.messages import Message
from gridcalc.model.geodesy import distance_km

_FIRST_LINE = re.compile(
    r"[A-Za-z-]{0,5} ?(?P<minute>\d{4}(?: \d\d?){4}) (?P<second>[0-6]?\d(?:\.\d*)?)"
    rf"(?P<values>(?: {PLAIN_NUMBER}){{5}})(?P<name> .*)?"
)
_LABELS = (
    "event name", "time shift", "half duration", "latitude", "longitude", "depth",
    "Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp",
)  # fmt: skip
# Ours: further than all but the greatest earthquakes' centroids are from their hypocentres.
_FAR_KM = 100.0
# A moment in N m, taken for dyne cm, loses 4.7 in Mw.
_MOST_UNDER_FIRST_LINE = 2.5


def read(source: Source, options: CatalogOptions) -> Draft:
    lines = [(n, " ".join(line.strip(BLANKS).split())) for n, line in source.lines()]
    lines = [(number, line) for number, line in lines if not line.startswith("#")]
    # Each event is found by its second line, so that one lost line spoils no other event.
    seconds = [n for n, (_, line) in enumerate(lines) if line.lower().startswith(_LABELS[0])]
    starts = sorted({max(n - 1, 0) for n in seconds} or range(len(lines))[:1])
    # Text above the first event is a title, unless it is what is left of an event.
    if starts and any(line.lower().startswith("mtp") for _, line in lines[: starts[0]]):
        starts.insert(0, 0)
    records, causes = [], {}
    for start, end in zip(starts, [*starts[1:], None], strict=False):
        try:
            records.append(_event([line for _, line in lines[start:end]]))
        except ValueError as error:
            causes[len(records)] = message_of(error)
            records.append({})
    table = Table.from_records(source.path, [lines[start][0] for start in starts], records)
    _refuse_point_sources(table)
    table.flag(list(causes), causes.__getitem__)
    draft = draft_of(table, options, zone="utc", is_published=False)
    draft.note(~table.blank("far"), "catalog.far_from_centroid", km=_FAR_KM)
    return draft


def _event(lines: list[str]) -> dict[str, str]:
    """The record of one event's 13 lines. Raises ValueError with what is wrong."""
    import obspy

    if not (first := _FIRST_LINE.fullmatch(lines[0][:500])):
        raise ValueError(Message("catalog.cmt_first_line"))
    values = _labelled_values(lines[1:])
    # ObsPy reads by column, and takes a time that it cannot read for 1970.
    head = f" PDE {'2000 1 1 0 0 0':<23}{first['values']}"
    content = io.BytesIO("\n".join([head, "name", *values[1:]]).encode())
    try:
        (event,) = obspy.read_events(content, format="CMTSOLUTION")
    except (ValueError, ArithmeticError, LookupError) as error:
        raise ValueError(Message("catalog.cmt_impossible")) from error
    centroid, hypocentre = event.origins
    mw, *quick = (magnitude.mag for magnitude in event.magnitudes)
    if max(quick) - mw > _MOST_UNDER_FIRST_LINE:
        raise ValueError(Message("catalog.cmt_moment_unit", mw=mw, magnitude=max(quick)))
    tensor = np.array(values[-6:], dtype=float)
    lon, lat, depth_m = hypocentre.longitude, hypocentre.latitude, hypocentre.depth
    across_km = distance_km(lon, lat, centroid.longitude, centroid.latitude)
    angles = zip(("strike", "dip", "rake"), nodal_plane(tensor), strict=True)
    return {
        "event_id": values[0],
        "name": first["name"] or "",
        "time": "{}/{}/{} {}:{}:{}".format(*first["minute"].split(), float(first["second"])),
        "lon": str(lon),
        "lat": str(lat),
        "depth_m": str(round(depth_m, 3)),
        "mw": str(mw),
        # Its volume changes by more than it slips.
        "type": "explosion" if abs(tensor[:3].sum()) > 1.5 * np.abs(tensor).max() else "",
        "far": "yes" if np.hypot(across_km, (depth_m - centroid.depth) / 1000) > _FAR_KM else "",
        "centroid": " ".join(values[3:6]),
        **{name: str(round(angle)) for name, angle in angles},
    }


def _labelled_values(lines: list[str]) -> list[str]:
    """ObsPy goes by the lines' order alone, so their labels are checked here."""
    values: list[str] = []
    for label, line in zip(_LABELS, [*lines, *[""] * len(_LABELS)], strict=False):
        given, _, value = line.partition(":")
        if not header_key(given).startswith(header_key(label)) or "(m)" in given:
            raise ValueError(Message("catalog.cmt_wrong_label", line=line[:40], label=label))
        try:
            # Fortran writes 1.0d+26.
            number = parse_number(tidy(value).replace("d", "e"), None) if values else None
        except ValueError as error:
            cell = f"{label} {value.strip()[:40]!r}"
            cause = Message("tables.unreadable_cell", cell=cell, cause=message_of(error))
            raise ValueError(cause) from None
        values.append(value.strip() if number is None else repr(number))
    if len(lines) > len(_LABELS):
        raise ValueError(Message("catalog.cmt_extra_line", line=lines[len(_LABELS)][:40]))
    return values


def _refuse_point_sources(table: Table) -> None:
    """Refuse a finite fault's point sources, each of which would be mapped as an earthquake."""
    centroids: dict[tuple[str, ...], str] = {}
    columns = (table.text(name) for name in ("centroid", "time", "lon", "lat"))
    for line, centroid, *origin in zip(table.lines.tolist(), *columns, strict=True):
        if centroid and centroids.setdefault(tuple(origin), centroid) != centroid:
            raise InputError(Message("catalog.cmt_point_sources"), table.path, line)
