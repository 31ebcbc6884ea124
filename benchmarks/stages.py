"""What each stage of a national job costs on one core."""

import shutil
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.measuring import print_table, size_on_disk
from gridcalc.inputs.scenario import Scenario
from gridcalc.job import tasks
from gridcalc.job.event import Event
from gridcalc.job.prepare import prepare
from gridcalc.job.steps import execute
from gridcalc.job.totals.area_counts import AreaCounts
from gridcalc.model.paths import lengths
from gridcalc.store.chunks import ChunkEncoder
from gridcalc.store.receipts import Receipt

_STAGES = {
    "finding the reach": (tasks, "reached"),
    "rays": (lengths, "trace"),
    "distances and relation": (tasks, "shake"),
    "layers": (Event, "stored"),
    "counting by area": (AreaCounts, "add"),
    "compression": (ChunkEncoder, "add"),
    "writing": (Receipt, "put"),
}
_REST = "the envelope and the rest"


@dataclass(frozen=True)
class Stages:
    """For one event."""

    seconds: dict[str, float]
    merge_s: float
    disk_bytes: float
    files: float


class _Stopwatch:
    """An executor that runs a job's own tasks one by one. No stage's time includes another's."""

    def __init__(self) -> None:
        self.seconds: Counter[str] = Counter()
        self.merge_s = 0.0
        self._inner_s = [0.0]

    def share(self, value: Any) -> Any:
        return value

    def run(self, function: Callable, arguments: Iterable[tuple]) -> Iterator[Any]:
        waiting = list(arguments)
        if function is tasks.merge_region:
            # Less a merge of nothing, which is what does not grow with the catalog.
            for sign, given in ((-1, [(*task[:-1], []) for task in waiting]), (1, waiting)):
                started = time.process_time()
                results = [function(*task) for task in given]
                self.merge_s += sign * (time.process_time() - started)
            return iter(results)
        for context, region, batches in waiting:  # Loads the kernels, and what the sites keep.
            if batches[0].index == 0:
                tasks._compute(context, region, batches[0])
        for folder in list(context.staging.path.iterdir()):
            shutil.rmtree(folder)
        with ExitStack() as stack:
            for stage, (owner, name) in _STAGES.items():
                timed = self._timed(stage, getattr(owner, name))
                stack.enter_context(patch.object(owner, name, timed))
            return iter([self._timed(_REST, function)(*task) for task in waiting])

    def _timed(self, stage: str, function: Callable) -> Callable:
        def timed(*arguments: Any) -> Any:
            self._inner_s.append(0.0)
            started = time.process_time()
            result = function(*arguments)
            whole_s = time.process_time() - started
            self.seconds[stage] += whole_s - self._inner_s.pop()
            self._inner_s[-1] += whole_s
            return result

        return timed


def measure_stages(catalog: Path, **settings: Any) -> Stages:
    store, watch = catalog.with_suffix(".zarr"), _Stopwatch()
    job = prepare(Scenario(catalog=catalog, out=store, **settings))
    count = execute(job, lambda plan: nullcontext(watch)).events
    growing = [".gridcalc", *(layer.name for layer in job.layers.event_layers())]
    disk_bytes, files = np.sum([size_on_disk(store / name) for name in growing], axis=0) / count
    shutil.rmtree(store)
    seconds = {stage: watch.seconds[stage] / count for stage in (*_STAGES, _REST)}
    return Stages(seconds, watch.merge_s / count, disk_bytes, files)


def print_stages(by_catalog: Mapping[str, Stages]) -> None:
    columns = by_catalog.values()
    rows = [
        [name, *(f"{1e3 * c.seconds[name]:.2f}" for c in columns)] for name in (*_STAGES, _REST)
    ]
    rows.append(["all", *(f"{1e3 * sum(c.seconds.values()):.2f}" for c in columns)])
    print_table("Stages, warm, one core: CPU ms an event", ["stage", *by_catalog], rows)
