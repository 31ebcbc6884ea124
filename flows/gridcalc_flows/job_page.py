"""What a job's page in Prefect's UI shows: its log, its progress and a summary."""

import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context
from threading import Event, Thread
from typing import TYPE_CHECKING, Any, cast
from uuid import UUID

from prefect import artifacts, get_run_logger
from prefect.logging.handlers import APILogWorker

from gridcalc.errors import InputError, JobError
from gridcalc.messages import Message
from gridcalc_flows import logger

if TYPE_CHECKING:
    from gridcalc.job.prepare import Job
    from gridcalc.job.steps import Outcome
    from gridcalc.store.observed import Highest

_PROGRESS_EVERY_S = 2.0
_LOG_EVERY_S = 30.0
_PULSE_EVERY_S = 300.0
# Of one core. A process that only waits uses far less.
_BUSY_SHARE = 0.03
_MOST_WARNINGS = 20
_LONGEST_CELL = 500


@contextmanager
def logging_to_prefect() -> Iterator[list[Message]]:
    """Sends gridcalc's log to Prefect in English, and yields a list of its keyed messages."""
    ours, handler = logging.getLogger("gridcalc"), _ToPrefect(get_run_logger())
    ours.addHandler(handler)
    ours.setLevel(logging.INFO)
    ours.propagate = False
    for name in ("prefect.task_runs", "prefect.flow_runs", "prefect.engine"):
        logging.getLogger(name).addFilter(_without_needless_traceback)
    logging.getLogger("prefect.task_runs").addFilter(_without_routine_ending)
    try:
        yield handler.messages
    finally:
        ours.removeHandler(handler)
        # Before the job has ended, for whoever stops reading its log then.
        APILogWorker.instance().drain()


class _ToPrefect(logging.Handler):
    def __init__(self, page: Any) -> None:
        super().__init__()
        self._page = page
        self.messages: list[Message] = []

    def emit(self, record: logging.LogRecord) -> None:
        if isinstance(record.msg, Message):
            self.messages.append(record.msg)
        self._page.log(record.levelno, "%s", record.getMessage())


def _without_needless_traceback(record: logging.LogRecord) -> bool:
    """Drops the traceback of an expected failure, which the flow itself reports in a sentence."""
    return not (record.exc_info and isinstance(record.exc_info[1], InputError | JobError | OSError))


def _without_routine_ending(record: logging.LogRecord) -> bool:
    """The page's timeline already shows that a stage has completed."""
    return not record.getMessage().startswith("Finished in state Completed")


@contextmanager
def heartbeat() -> Iterator[None]:
    """Logs "Still working" every five minutes while this process is busy.

    It is for a step that shows no progress, whose silence the health check would take for a hang.
    """
    ended = Event()

    def pulse() -> None:
        used_s = time.process_time()
        while not ended.wait(_PULSE_EVERY_S):
            before_s, used_s = used_s, time.process_time()
            if used_s - before_s > _BUSY_SHARE * _PULSE_EVERY_S:
                logger.info("Still working")

    Thread(target=copy_context().run, args=[pulse], daemon=True).start()
    try:
        yield
    finally:
        ended.set()


class ProgressBar:
    """Shows how many tasks are done, as a Prefect artifact and now and then in the log."""

    def __init__(self) -> None:
        self._artifact: UUID | None = None
        self._shown_at = self._logged_at = float("-inf")

    def show(self, done: int, total: int) -> None:
        now, percent, words = time.monotonic(), 100 * done / total, f"{done:,} of {total:,} tasks"
        if now - self._logged_at >= _LOG_EVERY_S or done == total:
            self._logged_at = now
            logger.info("Computing: %s done", words)
        if now - self._shown_at < _PROGRESS_EVERY_S and done < total:
            return
        try:
            if self._artifact is None:
                made = artifacts.create_progress_artifact(percent, description=words)
                self._artifact = cast(UUID, made)
            else:
                artifacts.update_progress_artifact(self._artifact, percent, description=words)
        except Exception as error:
            # The work is worth more than its progress bar.
            logger.debug("the progress was not shown: %s", type(error).__name__)
        self._shown_at = time.monotonic()


def show_summary(job: "Job", outcome: "Outcome", highest: "Highest | None") -> None:
    """Adds a table of the job's result and warnings to its page in Prefect's UI."""
    relations = job.inputs.events.table["relation"].unique()
    catalog, events = ("Source model", "Sources") if job.layers.horizon else ("Catalog", "Events")
    rows = [
        ("Store", outcome.store),
        (catalog, job.scenario.recorded()["catalog"]),
        *(
            ("Portfolio", name)
            for name in (job.scenario.loss.portfolios if job.scenario.loss else ())
        ),
        (events, f"{outcome.events:,}"),
        (f"{events} computed by this job", f"{outcome.computed_events:,}"),
        ("Cells", f"{outcome.cells:,}"),
        ("Relation", ", ".join(relations)),
        *([("Highest intensity", str(highest))] if highest else []),
        ("Time", f"{outcome.seconds:.1f} s"),
        *(("Warning", warning) for warning in outcome.warnings[:_MOST_WARNINGS]),
    ]
    lines = ["| Item | Value |", "|---|---|", *(f"| {k} | {_as_text(v)} |" for k, v in rows)]
    artifacts.create_markdown_artifact("\n".join(lines), description="Summary")


def _as_text(value: str) -> str:
    """A code span, in which nothing is taken for Markdown, HTML or a link."""
    text = " ".join(value.split())[:_LONGEST_CELL].replace("\\|", "\\ |").replace("|", "\\|")
    fence = "`" * (max(map(len, re.findall("`+", text)), default=0) + 1)
    return f"{fence} {text} {fence}"
