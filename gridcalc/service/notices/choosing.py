"""Chooses which jobs the operator is told of, and writes the notices."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from prefect.client.schemas.objects import FlowRun

from gridcalc.inputs.checksums import digest
from gridcalc.inputs.locations import without_secrets
from gridcalc.service.settings import NEWS_LABEL, STORE_LABEL

# A notice that could not be sent for this long is given up.
SHELF_LIFE = timedelta(hours=24)
# After a notice of failure, the same job's failures go untold this long: less if it worked between.
QUIET, QUIET_AFTER_SUCCESS = timedelta(hours=24), timedelta(hours=6)
# Time for a crashed job to be queued again.
_CRASH_GRACE = timedelta(seconds=15)
_LONGEST_TEXT = 1000
# Chat services take these for links, mentions and formatting, and Prefect for placeholders.
_MARKUP = re.compile(r"""[<>&{}\[\]@*`~|"]|(?<![^\W_])_|_(?![^\W_])|:(?=//)""")
_TO_FULL_WIDTH = 0xFEE0


class Notice(NamedTuple):
    """A subject and a body about one job, for one block."""

    run: FlowRun
    subject: str
    body: str
    # Put on the run once it is sent, so that a restart does not send it again.
    label: str
    token: str

    @property
    def key(self) -> str:
        return f"{self.run.id} {self.label} {self.token}"

    @property
    def was_sent(self) -> bool:
        return self.run.labels.get(self.label) == self.token


def due(runs: Iterable[FlowRun], block: str, now: datetime) -> list[Notice]:
    """The notices not yet sent to a block. `runs` must reach back SHELF_LIFE and QUIET together."""
    ordered = sorted(runs, key=changed_at)
    notices = [*_results(ordered, block), *_failures(ordered, block, now)]
    return [n for n in notices if not n.was_sent and now - changed_at(n.run) < SHELF_LIFE]


def changed_at(run: FlowRun) -> datetime:
    assert run.state
    return run.state.timestamp


def _results(runs: list[FlowRun], block: str) -> Iterator[Notice]:
    """Notices of strong shaking. Even a job that failed afterwards has published its store."""
    for run in runs:
        if news := str(run.labels.get(NEWS_LABEL, "")):
            lines = [as_text(line) for line in news.splitlines()]
            subject, body = f"gridcalc: {lines[0]}", "\n".join([*lines, *_scenario_and_store(run)])
            yield Notice(run, subject, body, f"gridcalc.sent-result.{block}", digest(news)[:16])


def _failures(runs: list[FlowRun], block: str, now: datetime) -> Iterator[Notice]:
    # By job and state: when its last notice was, and whether it has worked since.
    last: dict[str, dict[str | None, tuple[datetime, bool]]] = {}
    for run in runs:
        state, at = run.state, changed_at(run)
        assert state
        told = last.setdefault(digest(str(run.deployment_id), run.parameters), {})
        if state.is_completed():
            told.update({name: (when, True) for name, (when, _) in told.items()})
        if not (state.is_failed() or (state.is_crashed() and now - at > _CRASH_GRACE)):
            continue
        subject = f"gridcalc: job {as_text(run.name)} ended as {as_text(state.name or '')}"
        body = "\n".join(
            [as_text(state.message or "No reason was given."), *_scenario_and_store(run)]
        )
        notice = Notice(run, subject, body, f"gridcalc.sent-failure.{block}", str(state.id))
        when, has_worked = told.get(state.name, (at - QUIET, False))
        is_quiet = at - when < (QUIET_AFTER_SUCCESS if has_worked else QUIET)
        if notice.was_sent or (not is_quiet and now - at < SHELF_LIFE):
            told[state.name] = at, False
            yield notice


def _scenario_and_store(run: FlowRun) -> list[str]:
    facts = {"Scenario": run.parameters.get("config"), "Store": run.labels.get(STORE_LABEL)}
    return [f"{name}: {as_text(str(value))}" for name, value in facts.items() if value]


def as_text(text: str) -> str:
    """One line without secrets, in which any sign of markup has become its full-width twin."""
    text = re.sub(r"\b\w{1,10}://\S+", _without_secrets, text[: 10 * _LONGEST_TEXT])
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    text = text[:_LONGEST_TEXT] + "…" * (len(text) > _LONGEST_TEXT)
    return _MARKUP.sub(lambda sign: chr(ord(sign[0]) + _TO_FULL_WIDTH), text)


def _without_secrets(url: re.Match[str]) -> str:
    try:
        return without_secrets(url[0])
    except ValueError:
        return "a malformed URL"
