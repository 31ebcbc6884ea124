"""What each start-up shortcut saves of the job that it serves. One that saves under a tenth goes.

The jobs run in turn with all shortcuts, and without one. The product has no switches for that:
a `sitecustomize` module runs a line of code at the end of the module that holds the shortcut.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

from benchmarks.catalogs import saved, synthetic
from benchmarks.measuring import (
    parser_with_parts,
    print_machine,
    print_table,
    run_gridcalc,
    verdict,
)
from benchmarks.served import MIYAGI_OKI_2003, serving, wait_until_idle
from gridcalc.service.settings import ServiceSettings
from gridcalc.service.web.checker import Checker

_LEAST_SAVING = 0.1
_ALL = "all"
# A server that is waited for as soon as it is started, so that nothing runs beside its start.
_WAITED_FOR = "type('S', (real,), {'__init__': lambda s, *a: real.__init__(s, *a) or s.wait()})"
# By the shortcut's name: its module, the name there that is replaced, and what replaces it.
_WITHOUT = {
    "the garbage collector's tuning": [
        ("gridcalc.job.garbage_collection", "collect_rarely", "lambda: None"),
        ("gridcalc.job.garbage_collection", "without_collecting", "nullcontext"),
    ],
    "the server's early start": [
        ("gridcalc.service.server.launch", "Server", _WAITED_FOR),
    ],
    "only a flow's routes": [("gridcalc.service.server.temporary", "_ROUTERS", "()")],
    "tables without migrations": [
        ("gridcalc.service.server.temporary", "_make_tables", "lambda: asyncio.sleep(0, False)"),
    ],
    "the allocator's tuning": [("gridcalc.job.allocator", "keep_freed_memory", "lambda: None")],
    "the waiting process": [
        ("gridcalc_flows.warming", "import_module", "lambda name: None"),
        ("gridcalc_flows.warming", "_rehearse", "lambda: None"),
    ],
    "its rehearsal": [("gridcalc_flows.warming", "_rehearse", "lambda: None")],
    "plain HTTP": [("gridcalc.service.connection", "_plain_client", "lambda url: None")],
}
_HOOK = """
import os, pathlib
from contextlib import nullcontext
from importlib.machinery import SourceFileLoader

# The service's processes are told by a file, since its environment cannot change.
off = os.environ.get("WITHOUT") or pathlib.Path(__file__).with_name("without").read_text()
load = SourceFileLoader.exec_module

def load_and_replace(loader, module):
    load(loader, module)
    for place, name, code in {without!r}.get(off, ()):
        if place == module.__name__:
            known = vars(module) | dict(real=getattr(module, name), nullcontext=nullcontext)
            setattr(module, name, eval(code, known))

SourceFileLoader.exec_module = load_and_replace
"""


class Jobs:
    """Each method yields a job's name, its shortcuts, and a function to time it without one."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._one = folder, folder / "miyagi.csv"
        self._one.write_text(MIYAGI_OKI_2003)
        run_gridcalc(self._one, folder / "first.zarr", "--direct")  # Compiles bytecode and kernels.
        (folder / "sitecustomize.py").write_text(_HOOK.format(without=_WITHOUT))
        (folder / "without").write_text(_ALL)
        plain = {name: text for name, text in os.environ.items() if not name.startswith("PREFECT_")}
        self._settings = plain | {
            "PREFECT_HOME": str(folder / "prefect"),
            "PYTHONPATH": str(folder),
        }

    def direct(self) -> Iterator[tuple]:
        shortcuts = ["the garbage collector's tuning"]
        yield "run --direct", shortcuts, lambda off: self._wall_s(off, "run", self._one, "--direct")

    def flow(self) -> Iterator[tuple]:
        shortcuts = [
            "the server's early start",
            "only a flow's routes",
            "tables without migrations",
        ]
        yield "run", shortcuts, lambda off: self._wall_s(off, "run", self._one)

    def workers(self) -> Iterator[tuple]:
        words = "run", saved(synthetic(500), self._folder), "--direct", "--workers", "2"
        # What `dask worker` sets for its processes.
        trim = {"MALLOC_TRIM_THRESHOLD_": "65536"}
        shortcuts = ["the allocator's tuning"]
        yield "500 events on Dask", shortcuts, lambda off: self._wall_s(off, *words, **trim)

    def served(self) -> Iterator[tuple]:
        order = [_ALL, "the waiting process", "its rehearsal", "plain HTTP"]
        with serving(self._folder, self._settings) as (service, api):

            def wall_s(off: str) -> float:
                wait_until_idle(service)
                # For the process that starts beside this job, and waits for the next.
                (self._folder / "without").write_text(order[(order.index(off) + 1) % len(order)])
                return self._wall_s(off, "submit", self._one, "--wait", PREFECT_API_URL=api)

            wall_s(order[-1])  # A server's first answers are slow.
            yield "submit --wait", order[1:], wall_s

    def check(self) -> Iterator[tuple]:
        def wall_s(off: str) -> float:
            checker = Checker(ServiceSettings(roots=(str(self._folder),)))
            if off == _ALL:
                checker.get_ready()
                time.sleep(5)
            checker.get_ready = lambda: None  # type: ignore[method-assign]
            started = time.perf_counter()
            assert "fault" not in checker.check({"catalog": str(self._one)})
            return time.perf_counter() - started

        yield "the page's check", ["the spare process"], wall_s

    def _wall_s(self, off: str, *words: str | Path, **told: str) -> float:
        store, settings = self._folder / "maps.zarr", self._settings | told | {"WITHOUT": off}
        line = [sys.executable, "-m", "gridcalc", *words, "--out", store]
        started = time.perf_counter()
        ended = subprocess.run(line, env=settings, capture_output=True, text=True)
        seconds = time.perf_counter() - started
        if ended.returncode:
            sys.exit(f"gridcalc {words[0]} failed without {off}:\n{ended.stderr[-3000:]}")
        shutil.rmtree(store)
        return seconds


def compare(job: str, shortcuts: list[str], wall_s: Callable[[str], float], repeats: int) -> list:
    rounds = [[wall_s(off) for off in (_ALL, *shortcuts)] for _ in range(repeats)]
    with_s, *without = map(median, zip(*rounds, strict=True))
    rows = []
    for name, without_s in zip(shortcuts, without, strict=True):
        saving = 1 - with_s / without_s
        judged = verdict(f"{_LEAST_SAVING:.0%}", saving >= _LEAST_SAVING)
        rows.append([name, job, f"{with_s:.2f}", f"{without_s:.2f}", f"{saving:.0%}", judged])
    return rows


def main() -> None:
    parser = parser_with_parts(__doc__, ["direct", "flow", "workers", "served", "check"])
    parser.add_argument("--repeats", type=int, default=5)
    arguments, rows = parser.parse_args(), []
    print_machine()
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as folder:
        jobs = Jobs(Path(folder).resolve())
        for part in arguments.parts:
            for job, shortcuts, wall_s in getattr(jobs, part)():
                rows += compare(job, shortcuts, wall_s, arguments.repeats)
    header = ["Shortcut", "Job", "With, s", "Without, s", "Saves", "Target"]
    print_table(f"Medians of {arguments.repeats}", header, rows)


if __name__ == "__main__":
    main()
