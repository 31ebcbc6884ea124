"""One national event as a job of a running service, against `run --direct` and plain `run`.

Each time is a whole command's, from its start to its end. Each job writes a new store.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from uuid import uuid4

import psutil

from benchmarks.measuring import print_machine, print_table, run_gridcalc, verdict

MIYAGI_OKI_2003 = "lon,lat,depth_km,mj\n141.651,38.821,72,7.1\n"
_GRIDCALC = [sys.executable, "-m", "gridcalc"]
_MOST_TIMES_DIRECT = 2
# Of one core. A service that only polls uses less.
_IDLE_SHARE = 0.1
_DIRECT, _COLD = "run --direct", "run, with its own Prefect server"
_SERVED, _QUEUED = "submit --wait, to an idle service", "the same, as soon as a job has ended"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--scratch", type=Path, help="where the temporary folder goes")
    arguments = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as folder:
        compare(Path(folder).resolve(), arguments.repeats)


def compare(folder: Path, repeats: int) -> None:
    (catalog := folder / "miyagi.csv").write_text(MIYAGI_OKI_2003)
    plain = {name: text for name, text in os.environ.items() if not name.startswith("PREFECT_")}
    settings = plain | {"PREFECT_HOME": str(folder / "prefect")}

    def wall_s(command: str, *flags: str, **told: str) -> float:
        store = folder / f"{uuid4().hex}.zarr"
        line, started = [*_GRIDCALC, command, catalog, "--out", store, *flags], time.perf_counter()
        ended = subprocess.run(line, env=settings | told, capture_output=True, text=True)
        seconds = time.perf_counter() - started
        if ended.returncode:
            sys.exit(f"gridcalc {command} failed:\n{ended.stderr[-3000:]}")
        shutil.rmtree(store)
        return seconds

    run_gridcalc(catalog, folder / "first.zarr", "--direct")  # Compiles bytecode and kernels.
    times: dict[str, list[float]] = {name: [] for name in (_DIRECT, _SERVED, _QUEUED, _COLD)}
    with serving(folder, settings) as (service, api):
        wall_s("submit", "--wait", PREFECT_API_URL=api)  # A server's first answers are slow.
        for _ in range(repeats):
            wait_until_idle(service)
            times[_DIRECT].append(wall_s("run", "--direct"))
            times[_COLD].append(wall_s("run"))
            times[_SERVED].append(wall_s("submit", "--wait", PREFECT_API_URL=api))
            times[_QUEUED].append(wall_s("submit", "--wait", PREFECT_API_URL=api))
        wait_until_idle(service)
        sizes_mb = sorted((p.memory_info().rss / 1e6 for p in _family(service)), reverse=True)

    rows = []
    for name, seconds in times.items():
        ratio = median(seconds) / median(times[_DIRECT])
        target = verdict(str(_MOST_TIMES_DIRECT), ratio <= _MOST_TIMES_DIRECT)
        spread = f"{min(seconds):.2f}–{max(seconds):.2f}"
        judged = target if name == _SERVED else ""
        rows.append([name, f"{median(seconds):.2f}", spread, f"{ratio:.2f}", judged])
    header = ["", "median, s", "range", "times --direct", "target"]
    print_table(f"One national event, {repeats} runs each", header, rows)
    each = " + ".join(f"{size:.0f}" for size in sizes_mb)
    print(f"\nThe idle service holds {sum(sizes_mb):.0f} MB: {each}.")
    print("A job that follows another at once waits for its process, which is still starting.")


@contextmanager
def serving(root: Path, settings: dict[str, str]) -> Iterator[tuple[psutil.Process, str]]:
    line, log = [*_GRIDCALC, "serve", "--port", "0", "--root", root], root / "serve.log"
    with (
        log.open("wb") as said,
        subprocess.Popen(line, env=settings, stdout=subprocess.PIPE, stderr=said) as service,
    ):
        try:
            assert service.stdout
            if not (url := service.stdout.readline().decode().strip()):
                sys.exit(f"gridcalc serve failed:\n{log.read_text(errors='replace')[-3000:]}")
            yield psutil.Process(service.pid), f"{url}/api"
        finally:
            service.terminate()


def wait_until_idle(service: psutil.Process) -> None:
    def used_s() -> float:
        return sum(sum(process.cpu_times()[:2]) for process in _family(service))

    while True:
        try:
            before_s = used_s()
            time.sleep(1)
            if 0 <= used_s() - before_s < _IDLE_SHARE:
                return
        except psutil.NoSuchProcess:
            continue


def _family(service: psutil.Process) -> list[psutil.Process]:
    return [service, *service.children(recursive=True)]


if __name__ == "__main__":
    main()
