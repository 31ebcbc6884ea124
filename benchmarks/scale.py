"""How a national job grows with its catalog, and where its time goes.

    python -m benchmarks.scale [PART]...

stages   each stage of an event
million  the cost of a Dask task, and a million events on 100 workers worked out from it
events   100, 1,000 and 10,000 events: time, memory, disk, and reading a map in GDAL
real     a real catalog of small earthquakes, beside the synthetic large ones
workers  two workers against one, at 1,000 events
layers   1,000 events with every optional layer
towns    1,000 and 10,000 events with people and houses by town, with and without --summary
summary  10,000 and 100,000 events in summary mode

Jobs are whole `gridcalc run --direct --workers N` processes. Start-up is the same job with one
event. Each store is deleted once it is measured.
"""

import logging
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks import catalogs, million, stages
from benchmarks.measuring import (
    Cost,
    parser_with_parts,
    print_machine,
    print_table,
    run_gridcalc,
    size_on_disk,
    verdict,
)

_EVERY_LAYER = tuple(
    f"--layer={name}" for name in ("scatter", "class_probability", "expected_damage")
)
_LARGE_MJ, _SUMMARY_MJ = (6.0, 7.5), (4.0, 8.0)
_ROUNDS = 5
_SAMPLE = 1024
_FELT_CATALOG = Path(__file__).parents[2] / "shared/testdata/observations_small/events.csv"
_CENSUS = _FELT_CATALOG.parents[1] / "census/census2020_1km.csv.gz"
# CPU ms an event.
_LAYERS_TARGET, _TOWNS_TARGET = 35, 25
# Generous, for the check of free space.
_MB_AN_EVENT = {(): 0.3, _EVERY_LAYER: 3.0, ("--summary",): 0.01}
_MB_AN_EVENT_BY_TOWN = 1.0


@dataclass(frozen=True)
class Run:
    cost: Cost
    disk_bytes: int
    files: int
    gdal_s: float | None


@dataclass(frozen=True)
class Jobs:
    """A kind of job, which is run once for each number of events."""

    folder: Path
    workers: int
    flags: tuple[str, ...] = ()
    mj: tuple[float, float] = _LARGE_MJ
    rates: bool = False
    real: Path | None = None

    def catalog(self, count: int) -> Path:
        table = (
            catalogs.sample(self.real, count) if self.real else catalogs.synthetic(count, self.mj)
        )
        return catalogs.saved(table.assign(annual_rate=0.01) if self.rates else table, self.folder)


@cache
def run(jobs: Jobs, count: int) -> Run:
    needed = (100 + count * _MB_AN_EVENT.get(jobs.flags, _MB_AN_EVENT_BY_TOWN)) * 1e6
    if shutil.disk_usage(jobs.folder).free < needed:
        sys.exit(f"{count:,} events need {needed / 1e9:.1f} GB free; name a place with --scratch")
    store, flags = jobs.folder / "maps.zarr", (*jobs.flags, "--direct", "--workers", jobs.workers)
    if count == 1:  # Compiles any kernel that this kind of job is the first to need.
        run_gridcalc(jobs.catalog(16), store, *flags, "--bbox=139,35,142,39")
        shutil.rmtree(store)
    cost = run_gridcalc(jobs.catalog(count), store, *flags)
    written = [*jobs.folder.glob("maps.zarr*")]
    size = np.sum([size_on_disk(folder) for folder in written], axis=0)
    result = Run(cost, *size, _gdal_seconds(store, count // 2))
    for folder in written:
        shutil.rmtree(folder)
    return result


def growth(title: str, jobs: Jobs, counts: list[int], target_ms: float | None = None) -> None:
    start_up, rows = run(jobs, 1).cost, []
    for count in (1, *counts):
        done = run(jobs, count)
        cost, further_s = done.cost, (done.cost.cpu_s - start_up.cpu_s) / max(count - 1, 1)
        rows.append([
            f"{count:,}", f"{cost.wall_s:.1f}", f"{cost.cpu_s:.1f}",
            f"{1e3 * further_s:.1f}" if count > 1 else "",
            ", ".join(f"{mb:.0f}" for mb in cost.children_mb[: jobs.workers]),
            f"{cost.main_mb:.0f}", f"{done.disk_bytes / 1e6:,.0f}", f"{done.files:,}",
            f"{done.gdal_s:.2f}" if done.gdal_s else "",
        ])  # fmt: skip
    header = [
        "events", "wall s", "CPU s", "CPU ms an event past start-up", "each worker, MB",
        "main, MB", "disk, MB", "files", "a map in GDAL, s",
    ]  # fmt: skip
    events = "real events" if jobs.real else f"Mj {jobs.mj[0]:g} to {jobs.mj[1]:g}"
    print_table(f"{title}; {events}; {jobs.workers} workers", header, rows)
    if target_ms:
        print(verdict(f"{target_ms} CPU ms an event", 1e3 * further_s <= target_ms))


def small_against_large(small: Jobs, count: int) -> None:
    def further(jobs: Jobs) -> np.ndarray:
        few, many = (run.__wrapped__(jobs, n) for n in (1, count))
        grown = [(1e3 * r.cost.cpu_s, r.disk_bytes / 1e3, r.files) for r in (few, many)]
        return np.diff(grown, axis=0)[0] / (count - 1)

    rounds = [[further(jobs) for jobs in (small, replace(small, real=None))] for _ in range(3)]
    rows = zip(("CPU ms", "kB on disk", "files"), *np.median(rounds, axis=0), strict=True)
    print_table(
        f"Each further event of {count:,}: the median of 3",
        ["", "real", "Mj 6 to 7.5", "ratio"],
        (
            [label, f"{real:.1f}", f"{large:.1f}", f"{real / large:.2f}"]
            for label, real, large in rows
        ),
    )


def two_against_one(folder: Path, count: int) -> None:
    # In turns, and past the cache, because one run can be a fifth out on a shared machine.
    rounds = [
        [[run.__wrapped__(Jobs(folder, w), n).cost.wall_s for w in (1, 2)] for n in (1, count)]
        for _ in range(_ROUNDS)
    ]
    start_up, whole = np.median(rounds, axis=0)
    past = [total - start for total, start in zip(whole, start_up, strict=True)]
    print_table(
        f"Two workers against one, {count:,} events: wall s, the median of {_ROUNDS}",
        ["", "one", "two", "ratio", "target"],
        (
            [
                label,
                f"{one:.1f}",
                f"{two:.1f}",
                f"{one / two:.2f}",
                verdict("1.8", one >= 1.8 * two),
            ]
            for label, (one, two) in (("whole process", whole), ("past start-up", past))
        ),
    )


def _gdal_seconds(store: Path, event: int) -> float | None:
    """A whole `gdalinfo` process, whose checksum reads every cell. The files are in the cache."""
    if not (store / "intensity").exists() or not shutil.which("gdalinfo"):
        return None
    started = time.perf_counter()
    command = ["gdalinfo", "-checksum", f'ZARR:"{store}":/intensity:{event}']
    if b"Checksum=" not in subprocess.check_output(command):
        sys.exit(f"gdalinfo read no map from {store}")
    return time.perf_counter() - started


def main() -> None:
    parser = parser_with_parts(
        __doc__, ("stages", "million", "events", "real", "workers", "layers", "towns", "summary")
    )
    parser.add_argument(
        "--events", type=int, nargs="+", metavar="N", help="in place of the parts' own numbers"
    )
    parser.add_argument("--workers", type=int, default=2, metavar="N")
    parser.add_argument("--rates", action="store_true", help="give summary mode annual rates")
    parser.add_argument("--catalog", type=Path, default=_FELT_CATALOG, help="the real one, a CSV")
    parser.add_argument("--exposure", default=_CENSUS, help="the national census, or `census`")
    arguments = parser.parse_args()
    real = arguments.catalog if arguments.catalog.is_file() else None
    parts, counts, workers = arguments.parts, arguments.events, arguments.workers
    if counts and min(counts) < 2:
        parser.error("it takes at least 2 events")
    logging.getLogger("gridcalc").setLevel(logging.ERROR)
    print_machine()
    print(f"Events: {catalogs.describe()}")
    if not shutil.which("gdalinfo"):
        print("gdalinfo is not installed, so reading a map is not timed.")
    if not real:
        print("There is no real catalog to time; name one with --catalog.")
    with tempfile.TemporaryDirectory(prefix="gridcalc-bench-", dir=arguments.scratch) as name:
        folder = Path(name).absolute()
        if "stages" in parts or "million" in parts:
            count = counts[0] if counts else _SAMPLE
            kinds = {"Mj 6 to 7.5": None} | ({"real": real} if real else {})
            measured = {
                label: stages.measure_stages(Jobs(folder, 1, real=kind).catalog(count))
                for label, kind in kinds.items()
            }
            stages.print_stages(measured)
        if "million" in parts:
            million.project(folder, measured)
        if "events" in parts:
            growth("Intensity and damage", Jobs(folder, workers), counts or [100, 1_000, 10_000])
        if "real" in parts and real:
            jobs = Jobs(folder, workers, real=real)
            small_against_large(jobs, counts[0] if counts else _SAMPLE)
            growth("Intensity and damage", jobs, counts or [len(catalogs.sample(real, 10**7))])
        if "workers" in parts:
            two_against_one(folder, counts[0] if counts else 1_000)
        if "layers" in parts:
            jobs = Jobs(folder, workers, _EVERY_LAYER)
            growth("The three layers of the scatter", jobs, counts or [1_000], _LAYERS_TARGET)
        for extra in (("--summary",), ()) if "towns" in parts else ():
            flags = (f"--exposure={arguments.exposure}", "--counts=municipality", *extra)
            title, jobs = " ".join(["Losses by town", *extra]), Jobs(folder, workers, flags)
            growth(title, jobs, counts or [1_000, 10_000], _TOWNS_TARGET)
        if "summary" in parts:
            jobs = Jobs(folder, workers, ("--summary",), _SUMMARY_MJ, arguments.rates)
            title = f"Summary mode, {'with' if jobs.rates else 'without'} annual rates"
            growth(title, jobs, counts or [10_000, 100_000])


if __name__ == "__main__":
    main()
