"""NIED's K-NET and KiK-net ASCII files, which hold one component each."""

import io
import re

import numpy as np

from gridcalc.errors import InputError
from gridcalc.inputs.tables import Source
from gridcalc.messages import Message
from gridcalc.studies.records.model import Record

_HEADER_LINES = 17
_COUNTS = re.compile(r"(?:\s*+[+-]?[0-9]{1,12}(?![^\s]))*+\s*")


def recognises(source: Source) -> bool:
    """Whether a file starts as K-NET's and KiK-net's do."""
    return not source.is_workbook and source.head.lstrip().startswith("Origin Time")


def read_component(source: Source) -> tuple[object, Record]:
    """Read one component, and convert its counts to gal.

    Returns:
        A key that the components of one record share (station, start time and sensor), and a
        record of this component alone.
    """
    import obspy
    from obspy.io.nied.knet import KNETException

    text = source.text().replace("\x1a", "")
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    for number, line in lines[_HEADER_LINES:]:
        if not _COUNTS.fullmatch(line):
            raise InputError(Message("studies.not_counts", text=line[:80]), source.path, number)
    # ObsPy would take a file's name for a pattern or an address, so it gets only the content.
    content = io.BytesIO("\n".join(line for _, line in lines).encode("utf-8"))
    try:
        trace = obspy.read(content, format="KNET")[0]
        stats, header = trace.stats, trace.stats.knet
    except (KNETException, ValueError, LookupError, AttributeError, ArithmeticError) as error:
        cause = Message("studies.bad_knet_header", detail=str(error).strip())
        raise InputError(cause, source.path) from error
    if not re.fullmatch("(NS|EW|UD)[12]?", stats.channel):
        raise InputError(Message("studies.unknown_direction", name=stats.channel), source.path)
    # The header gives the duration in whole seconds.
    if not stats.sampling_rate or abs(stats.npts * stats.delta - header.duration) >= 1:
        found = {"count": stats.npts, "rate_hz": stats.sampling_rate, "stated_s": header.duration}
        raise InputError(Message("studies.knet_cut_short", **found), source.path)
    is_downhole = stats.channel.endswith("1")
    record = Record(
        name=source.path.name.split(".")[0] + ("-downhole" if is_downhole else ""),
        step_s=stats.delta,
        components=(stats.channel[:2].lower(),),
        # ObsPy's factor leads to m/s².
        acceleration_gal=100 * stats.calib * trace.data[np.newaxis],
        station_lon_lat=(header.stlo, header.stla),
        is_downhole=is_downhole,
    )
    return (stats.station, str(stats.starttime), is_downhole), record
