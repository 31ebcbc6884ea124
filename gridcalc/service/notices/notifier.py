"""Polls Prefect for jobs' results and sends their notices, so that no job waits for a notice."""

import logging
import os
import time
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, StateType

from gridcalc.inputs.locations import without_secrets
from gridcalc.messages import Message
from gridcalc.service.connection import client_through
from gridcalc.service.notices.blocks import deliver
from gridcalc.service.notices.choosing import QUIET, SHELF_LIFE, Notice, changed_at, due

logger = logging.getLogger(__name__)

LOOK_EVERY_S = 3.0
_FIRST_DELAY_S, _LONGEST_DELAY_S = 15.0, 900.0
# A job's end is stamped by one clock, and recorded a moment later under another.
_OVERLAP = timedelta(minutes=2)


def job_pages(own_url: str | None) -> Callable[[SyncPrefectClient, UUID], str]:
    """A function that gives a job's link: our page at `own_url`, or else Prefect's own UI."""
    public = without_secrets(os.environ.get("PREFECT_UI_URL", "")).rstrip("/")

    def page(client: SyncPrefectClient, job: UUID) -> str:
        if own_url:
            return f"{public.removesuffix('/v2') or own_url}/jobs/{job}"
        if public:
            return f"{public}/runs/flow-run/{job}"
        return client_through(client).job_page(job)

    return page


class Notifier:
    """Sends each notice once to each block, and retries those that fail.

    Args:
        blocks: Prefect's notification blocks, each as `TYPE/NAME`.
        page_of: From `job_pages`.
    """

    def __init__(
        self, blocks: Sequence[str], page_of: Callable[[SyncPrefectClient, UUID], str]
    ) -> None:
        self._page_of = page_of
        self._runs: dict[UUID, FlowRun] = {}
        # What was sent, should the server fail to record it.
        self._sent: set[str] = set()
        self._failures = Counter[str]()
        self._read_at: datetime | None = None
        self._unchecked = list(blocks)
        # By block: when a notice may be tried again, and the last delay.
        self._retries = dict.fromkeys(blocks, (0.0, 0.0))

    def look(self, client: SyncPrefectClient) -> None:
        """Reads the jobs that have changed, and sends the notices that are due."""
        while self._unchecked:
            block = self._unchecked.pop(0)
            if fault := deliver(block, None):
                logger.warning(Message("web.block_unusable", block=block, cause=fault))
            else:
                logger.info("Notices go to %s", block)
        now = self._read(client)
        for block in self._retries:
            # One that the block always refuses must not hold back the others.
            waiting = due(self._runs.values(), block, now)
            for notice in sorted(waiting, key=lambda notice: self._failures[notice.key]):
                is_delayed = (
                    self._failures[notice.key] and time.monotonic() < self._retries[block][0]
                )
                if notice.key not in self._sent and not is_delayed:
                    self._send(client, block, notice)

    def _read(self, client: SyncPrefectClient) -> datetime:
        now = datetime.now(UTC)
        oldest = now - SHELF_LIFE - QUIET
        since = (self._read_at or oldest) - _OVERLAP
        running = {"type": {"any_": [StateType.RUNNING]}}
        changed = client_through(client).runs(
            operator="or_", state=running, end_time={"after_": since}
        )
        self._runs = {job: run for job, run in self._runs.items() if changed_at(run) > oldest}
        self._runs |= {run.id: run for run in changed if run.state}
        self._read_at = now
        return now

    def _send(self, client: SyncPrefectClient, block: str, notice: Notice) -> None:
        job = notice.run.id
        same = filters.FlowRunFilter(id=filters.FlowRunFilterId(any_=[job]))
        # It may have been queued again, or deleted, since it was read.
        found = client.read_flow_runs(flow_run_filter=same)
        if not found or found[0].state_id != notice.run.state_id:
            del self._runs[job]
            self._runs |= {run.id: run for run in found}
            return
        body = f"{notice.body}\n{self._page_of(client, job)}"
        if fault := deliver(block, (notice.subject, body)):
            self._failures[notice.key] += 1
            delay_s = min(max(2 * self._retries[block][1], _FIRST_DELAY_S), _LONGEST_DELAY_S)
            self._retries[block] = time.monotonic() + delay_s, delay_s
            logger.warning(Message("web.notice_not_sent", job=job, block=block, cause=fault))
            return
        self._retries[block] = 0.0, 0.0
        self._sent.add(notice.key)
        logger.info("Sent a notice of job %s to %s", job, block)
        notice.run.labels[notice.label] = notice.token
        client.update_flow_run_labels(job, {notice.label: notice.token})
