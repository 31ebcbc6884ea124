"""Reads a job's inputs as the job would, and says what it understood. `checker` runs this."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridcalc.errors import InputError, JobError, message_of
from gridcalc.inputs.tables import load
from gridcalc.inputs.tables.files import is_data_name
from gridcalc.inputs.tables.times import JST
from gridcalc.job.logged import logged_warnings, with_logged
from gridcalc.job.prepare import Job, prepare
from gridcalc.messages import Message, joined, to_record
from gridcalc.service.job_messages import explained
from gridcalc.service.request import requested_scenario
from gridcalc.service.settings import ServiceSettings

SHOWN_EVENTS = 100
_COLUMNS = [
    "event_id", "name", "lon", "lat", "depth_km", "mj", "mw", "type",
    "mj_is_given", "mw_is_given", "type_is_given",
]  # fmt: skip
# A mistake in one of these is shown under the form's label, as the visitor never sees its key.
_TYPED_OPTIONS = ("bbox", "select.min_magnitude")
_MOST_QUOTED_BYTES, _LONGEST_QUOTE = 32 * 2**20, 300
# The lines of a workbook or an archive are not those of its bytes.
_PACKED = (b"PK", b"\x1f\x8b")


def understood(service: ServiceSettings, settings: dict[str, Any]) -> dict[str, Any]:
    """Reads a job's inputs, and computes nothing.

    Args:
        service: The operator's settings.
        settings: The keys of a scenario, with its `catalog`.

    Returns:
        The `count` of events, the first `events` and the `warnings`. Or else a `fault` with its
        `cause`, and perhaps its `option`, `file`, `line` and that line's `text`. Messages are
        given as records.
    """
    try:
        with logged_warnings() as logged:
            job = prepare(requested_scenario(service, "", settings, "unwritten"))
    except InputError as error:
        return {"fault": _fault(error)}
    except (JobError, OSError) as error:
        return {"fault": {"cause": to_record(explained(message_of(error)))}}
    warnings = _left_out(Path(job.scenario.catalog or "")) + with_logged(job.warnings, logged)
    records = list(map(to_record, warnings))
    return {"count": len(job.inputs.events), "events": _events(job), "warnings": records}


def _fault(error: InputError) -> dict[str, Any]:
    cause = error.cause
    fault = {"file": str(error.file or ""), "line": error.line, "text": _quoted(error)}
    about = cause.fields if isinstance(cause, Message) and cause.key == "common.about" else {}
    if about.get("name") in _TYPED_OPTIONS:
        fault["option"], cause = about["name"].removeprefix("select."), about["cause"]
    return fault | {"cause": to_record(cause)}


def _left_out(catalog: Path) -> list[str]:
    """A warning of uploaded files that were skipped. A watched folder's are skipped silently."""
    files = sorted(catalog.iterdir()) if catalog.is_dir() else []
    names = [file.name for file in files if not is_data_name(file.name)]
    return [Message("web.left_out", names=joined(names))] if names else []


def _events(job: Job) -> list[dict[str, Any]]:
    first = job.inputs.events.take(slice(SHOWN_EVENTS))
    times = first.table["time"].dt.tz_convert(JST).dt.strftime("%Y-%m-%d %H:%M").fillna("")
    planes = [len(first.fault_corners.get(name, ())) for name in first.table["event_id"]]
    return json.loads(
        first.table[_COLUMNS].assign(time=times, planes=planes).to_json(orient="records")
    )


def _quoted(error: InputError) -> str:
    """The line of the user's file that an error is about, if that file is text."""
    if error.file and error.line:
        with suppress(InputError, OSError, IndexError):
            with Path(error.file).open("rb") as stream:
                if stream.read(2) in _PACKED:
                    return ""
            lines = re.split("\r\n|\r|\n", load(error.file, _MOST_QUOTED_BYTES).text())
            line = lines[error.line - 1]
            return line[:_LONGEST_QUOTE] + "…" * (len(line) > _LONGEST_QUOTE)
    return ""
