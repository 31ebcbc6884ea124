"""Carries the keys of a served job's messages to the web page and to `gridcalc submit`.

Prefect keeps a job's state and log as English text. So the job also puts its messages' records in
a label of its flow run, where a reader looks each text up by its English.
"""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from gridcalc.messages import Message, from_record, to_record
from gridcalc.messages.recognition import recognised

_LABEL = "gridcalc.messages"
# The page shows the end of a job's log, and so needs the messages of no more lines.
LOG_LINES = 100


def message_label(messages: Iterable[str], labels: Mapping[str, Any]) -> dict[str, str]:
    """The label that holds a job's last `messages`, after any that its `labels` hold already."""
    records = [*_records(labels).values(), *map(to_record, messages)]
    return {_LABEL: json.dumps([r for r in records if isinstance(r, dict)][-LOG_LINES:])}


def job_message(english: str, labels: Mapping[str, Any]) -> str:
    """A job's state message or log line as a `Message`, or as it is if no catalog knows it.

    A job of release 1.1.0 has no such label, nor has one that was killed before it could write it.
    """
    try:
        return from_record(_records(labels)[english])
    except (LookupError, ValueError, TypeError, AttributeError):
        return recognised(english)


def explained(cause: str) -> str:
    """A failure's cause. If it is Prefect's or the system's own English, its Japanese says so."""
    return Message("web.failed", cause=cause) if cause and not isinstance(cause, Message) else cause


def _records(labels: Mapping[str, Any]) -> dict[str, Any]:
    try:
        return {record["english"]: record for record in json.loads(labels[_LABEL])}
    except (LookupError, ValueError, TypeError):  # Whoever may use the API can set a label.
        return {}
