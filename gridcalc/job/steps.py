"""The steps of a map job, the same under Prefect and without it."""

import logging
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from gridcalc.errors import JobError
from gridcalc.inputs.catalog.revisions import listed
from gridcalc.inputs.locations import without_secrets
from gridcalc.job.describe import describing_files
from gridcalc.job.executors import Executor, InProcess
from gridcalc.job.plan import Plan, make_plan
from gridcalc.job.prepare import Job
from gridcalc.job.reach import has_bounds
from gridcalc.job.tasks import Context, merge_region, run_batches
from gridcalc.messages import Message, as_sentence, joined
from gridcalc.model.catalog import is_placeholder_note
from gridcalc.store.folder import Folder
from gridcalc.store.gis.sidecars import other_store_read
from gridcalc.store.history import record_submission, refuse_if_superseded
from gridcalc.store.observed import Highest, highest_intensity
from gridcalc.store.products import mark_outdated
from gridcalc.store.receipts import METADATA_TASK, Manifest, Receipt, find_faults, merge_task

logger = logging.getLogger(__name__)

# Under this many event-cells, starting Dask would take longer than the work.
SMALL_JOB = 500 * 380_000
_MOST_LOGGED = 1000

Progress = Callable[[int, int], None]
# Takes the number of tasks, and the `work_of` them all.
Workers = Callable[[int, int], AbstractContextManager[Executor]]


@dataclass(frozen=True)
class Outcome:
    """What a job did. `left` has the ids of the events that the store no longer holds."""

    store: str
    events: int
    cells: int
    # The events that were computed now, and not found in the previous store or an unfinished one.
    computed_events: int
    unchanged: bool
    seconds: float
    warnings: tuple[str, ...]
    left: tuple[str, ...] = ()
    highest: Highest | None = None
    # Whether the store is a hazard map, whose events are sources.
    is_hazard: bool = False
    is_loss: bool = False

    def __str__(self) -> str:
        return str(self.message())

    def message(self) -> Message:
        """What was done, and what nobody who reads only this line may miss."""
        sentences: list[str] = [self._work()]
        if self.left:
            sentences.append(Message("steps.left", count=len(self.left), ids=listed(self.left)))
        if self.highest:
            sentences.append(Message("steps.strongest", highest=str(self.highest)))
        sentences += [as_sentence(w) for w in self.warnings if is_placeholder_note(w)]
        return joined(sentences, "space")

    def _work(self) -> Message:
        if self.unchanged:
            return Message("steps.unchanged")
        if not self.events:
            return Message("steps.emptied")
        computed, reused = self.computed_events, self.events - self.computed_events
        reuse = Message("steps.reused", count=reused) if reused else ""
        key = "hazard.computed" if self.is_hazard else "steps.computed"
        key = "loss.computed" if self.is_loss else key
        return Message(key, count=computed, cells=self.cells, seconds=self.seconds, reuse=reuse)


def workers_for(count: int | None, scheduler: str | None, small_job: float = 0) -> Workers:
    """Dask, unless neither a count nor a scheduler is given and the job is under `small_job`."""

    def start(tasks: int, work: int) -> AbstractContextManager[Executor]:
        if not count and not scheduler and work < small_job:
            return nullcontext(InProcess())
        from gridcalc.job.cluster import dask_executor

        return dask_executor(count, scheduler, tasks)

    return start


def execute(
    job: Job,
    workers: Workers,
    progress: Progress = lambda done, total: None,
    stage: Callable[[Callable], Callable] = lambda step: step,
    submitted: datetime | None = None,
) -> Outcome:
    """Plan, compute and publish. A flow passes `stage` to make each of those a Prefect task.

    A job that was `submitted` before the store's last one raises Superseded.
    """
    started, store = time.monotonic(), without_secrets(job.scenario.out or "")
    with job.destination.claim():
        refuse_if_superseded(job.destination, submitted, store)
        plan, unchanged = stage(plan_tiles)(job)
        if plan.leaving:
            logger.warning(Message("steps.leaving", ids=listed(plan.leaving, _MOST_LOGGED)))
        computed = 0
        if not unchanged:
            staging = job.destination.stage(plan.manifest.job_key, plan.needed_bytes())
            computed = stage(compute_tiles)(plan, staging, workers, progress)
        # First, so that no crash leaves the newer store open to an older job.
        record_submission(job.destination, submitted)
        if not unchanged:
            stage(publish_store)(plan, staging)
        # While no other job can replace the store. An unchanged job reads no map.
        highest = None if unchanged else highest_intensity(job.scenario.out or "")
    events, warnings, seconds = len(plan.events), tuple(job.warnings), time.monotonic() - started
    done = store, events, len(job.cells), computed, unchanged, seconds, warnings
    return Outcome(*done, plan.leaving, highest, bool(job.scenario.hazard), bool(job.loss))


def plan_tiles(job: Job) -> tuple[Plan, bool]:
    """The plan, and whether the published store is already its result, and sound."""
    published = job.destination.published()
    previous = Manifest.load(published) if published else None
    plan = make_plan(job, previous)
    if not published or not previous or previous.job_key != plan.manifest.job_key:
        return plan, False
    if not published.is_untouched() and (fault := next(find_faults(published, previous), None)):
        logger.warning(Message("steps.repairing", fault=fault))
        return plan, False
    if original := other_store_read(published, previous, job.scenario.out or ""):
        logger.info("Its QGIS files read %s, so they are written anew", original)
    return plan, original is None


def compute_tiles(plan: Plan, staging: Folder, workers: Workers, progress: Progress) -> int:
    """Run every task into `staging`. Returns the number of events that had to be computed."""
    manifest, total = plan.manifest, plan.task_count + len(plan.regions)
    computed: set[int] = set()
    with workers(plan.task_count, plan.work) as executor:
        progress(0, total)
        context = executor.share(_context(plan, staging))
        regions: list[Any] = [executor.share(region) for region in plan.regions]
        tasks = ((context, region, group) for group in plan.batch_groups() for region in regions)
        for done, batches in enumerate(executor.run(run_batches, tasks), 1):
            computed.update(batches)
            progress(done, total)
        merges = ((context, region, manifest.job_key, manifest.batch_keys) for region in regions)
        for done, _ in enumerate(executor.run(merge_region, merges), plan.task_count + 1):
            progress(done, total)
    size = plan.batch_size
    return sum(min(size, len(plan.events) - i * size) for i in computed)


def publish_store(plan: Plan, staging: Folder) -> None:
    """Write Zarr's metadata, without which `staging` does not open as a store, and publish it."""
    manifest = plan.manifest
    for region in range(manifest.regions):
        merged = Receipt.load(staging, merge_task(region))
        if merged is None or merged.key != manifest.job_key:
            raise JobError(Message("steps.disk_not_shared", folder=staging))
    receipt = Receipt(manifest.job_key)
    for name, content in describing_files(plan).items():
        receipt.put(staging, name, content)
    receipt.save(staging, METADATA_TASK)
    manifest.save(staging)
    mark_outdated(plan.job.scenario.out or "", manifest.job_key)
    plan.job.destination.publish(staging)


def _context(plan: Plan, staging: Folder) -> Context:
    job, model = plan.job, plan.job.inputs.model
    may_skip = not job.scenario.coefficients and has_bounds(model)
    previous = job.destination.published() if plan.reusable_batches else None
    side = plan.shape.tile_side
    return Context(
        model, job.layers, plan.totals(), side, plan.batch_size, may_skip, staging, previous
    )
