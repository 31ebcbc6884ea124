"""Records with a column for each component: JMA's strong-motion CSV, and plain tables."""

import logging
import re
import unicodedata

import numpy as np

from gridcalc.errors import InputError
from gridcalc.inputs.tables import Source, Table, read_table
from gridcalc.inputs.tables.files import too_many_rows
from gridcalc.inputs.tables.vocabulary import columns
from gridcalc.messages import Message, joined
from gridcalc.studies.records.model import MAX_SAMPLES, Floats, Record

COMPONENTS = ("ns", "ew", "h1", "h2", "ud")
_COLUMNS = columns("time_s", *COMPONENTS)
_ONLY_NUMBERS = re.compile(r"[\s,;.+\-eE]*[0-9][\s,;.+\-eE0-9]*")

logger = logging.getLogger(__name__)


def read_columns(source: Source, rate_hz: float | None) -> Record:
    """Read one record. JMA's files are such tables, under lines such as `SAMPLING RATE= 100Hz`.

    Args:
        source: The file.
        rate_hz: The sampling rate, for a file that has no times and states no rate.
    """
    head = "" if source.is_workbook else unicodedata.normalize("NFKC", source.head)
    first = next(filter(_has_content, head.split("\n")), "")
    if _ONLY_NUMBERS.fullmatch(first):
        table, time_s, motion_gal = _unnamed_columns(source, first)
    else:
        table, time_s, motion_gal = _named_columns(source)
    if time_s is not None:
        step_s = _even_step_s(table, time_s)
    else:
        step_s = 1 / _rate_hz(table, _stated(head, "SAMPLING RATE"), rate_hz)
    return Record(
        name=source.path.stem,
        step_s=step_s,
        components=tuple(motion_gal),
        acceleration_gal=np.array(list(motion_gal.values())),
        start_s=0.0 if time_s is None else float(time_s[0]),
        station_lon_lat=_station(head),
    )


def _named_columns(source: Source) -> tuple[Table, Floats | None, dict[str, Floats]]:
    table = read_table(source, _COLUMNS, max_rows=MAX_SAMPLES)
    components = [component for component in COMPONENTS if component in table]
    if not components:
        raise InputError(Message("studies.not_a_record"), source.path)
    if not len(table):
        raise InputError(Message("studies.no_samples"), source.path, table.header_line)
    table.layout.name_the_unread()
    motion_gal = {c: table.numbers(c, required=True) for c in components}
    # Components that merely stop early get one message, not one for each row.
    lengths = {c: len(np.trim_zeros(~table.blank(c), "b")) for c in components}
    if len(set(lengths.values())) > 1:
        counts = joined(f"{table.headers[c]} {count:,}" for c, count in lengths.items())
        cause = Message("studies.unequal_components", counts=counts)
        raise InputError(cause, source.path, int(table.lines[min(lengths.values())]))
    time_s = table.numbers("time_s", required=True) if "time_s" in table else None
    table.check()
    return table, time_s, motion_gal


def _unnamed_columns(source: Source, first: str) -> tuple[Table, Floats | None, dict[str, Floats]]:
    delimiter = next((mark for mark in "\t;," if mark in first), " ")
    lines = {n: line for n, line in enumerate(source.stream(), 1) if _has_content(line)}
    if len(lines) > MAX_SAMPLES:
        raise too_many_rows(source.path, MAX_SAMPLES)
    separator = None if delimiter == " " else delimiter
    rows = [line.rstrip(f"{delimiter} \n").split(separator) for line in lines.values()]
    width = len(rows[0])
    too_wide = InputError(Message("studies.too_many_columns"), source.path)
    if width > 4:
        raise too_wide
    headers: list[str] = [Message("tables.column", number=i + 1) for i in range(width)]
    cells = {h: ["".join(row[i : i + 1]) for row in rows] for i, h in enumerate(headers)}
    table = Table(source.path, list(lines), cells, delimiter=delimiter)
    table.flag(
        np.array([len(row) != width for row in rows]),
        lambda row: Message("studies.uneven_line", count=len(rows[row]), first=width),
    )
    values = [table.numbers(name, required=True) for name in cells]
    table.check()
    # No acceleration keeps rising. A few faults in a clock are left for `_even_step_s` to name.
    rises = values[0][-1] > values[0][0] and np.mean(np.diff(values[0]) >= 0) > 0.95
    time_s = values.pop(0) if rises and width > 1 else None
    if len(values) > 3:
        raise too_wide
    names = ("ns", "ew", "ud") if len(values) == 3 else ("h1", "h2")[: len(values)]
    taken = ["time_s"] * (time_s is not None) + [f"{name}_gal" for name in names]
    logger.warning(Message("studies.no_header", file=source.path, names=joined(taken)))
    return table, time_s, dict(zip(names, values, strict=True))


def _has_content(line: str) -> bool:
    return bool(line.strip(" \t\n,;\x1a")) and not line.lstrip().startswith("#")


def _even_step_s(table: Table, time_s: Floats) -> float:
    if len(time_s) < 2 or time_s[-1] <= time_s[0]:
        raise InputError(Message("studies.times_out_of_order"), table.path)
    even_s, step_s = np.linspace(time_s[0], time_s[-1], len(time_s), retstep=True)
    # Times are often rounded, so this looks for a gap or a change of rate, not for equality.
    steps_s = np.diff(time_s, prepend=time_s[0] - step_s)
    for uneven in (np.abs(steps_s - step_s) > step_s / 2, np.abs(time_s - even_s) > step_s / 2):
        if uneven.any():
            cause = Message("studies.uneven_time", time_s=time_s[uneven][0])
            raise InputError(cause, table.path, int(table.lines[uneven][0]))
    return float(f"{step_s:.9g}")


def _rate_hz(table: Table, stated: str, given_hz: float | None) -> float:
    if stated:
        number = re.fullmatch(r"([1-9][0-9]*(?:\.[0-9]*)?)\s*(?:Hz)?", stated, re.I)
        if not number:
            raise InputError(Message("studies.bad_rate", rate=stated), table.path)
        given_hz = float(number[1])
    if given_hz is None:
        raise InputError(Message("studies.no_rate"), table.path)
    if len(set(np.diff(table.lines))) > 1:
        logger.warning(Message("studies.empty_lines", file=table.path))
    return given_hz


def _stated(head: str, label: str) -> str:
    """The value on one of JMA's header lines, which a spreadsheet may have quoted or padded."""
    found = re.search(rf'^[ "]*{label} *=([^\n,;\t"]*)', head, re.M | re.I)
    return found[1].strip() if found else ""


def _station(head: str) -> tuple[float, float] | None:
    try:
        lon, lat = float(_stated(head, r"LON\.")), float(_stated(head, r"LAT\."))
    except ValueError:
        return None
    # JMA writes zeros for a position that it does not give.
    return (lon, lat) if lon and lat else None
