"""What the benchmarks share: the cost of a whole process tree, and printing tables."""

import argparse
import compileall
import os
import platform
import re
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import psutil

import gridcalc
import gridcalc_flows

_LOOK_EVERY_S = 0.2


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float  # Of the process and all its descendants, user and system.
    main_mb: float
    children_mb: list[float]  # The peak of each descendant, greatest first.
    together_mb: float  # The peak of the sum, in which shared pages count more than once.

    @property
    def largest_mb(self) -> float:
        return max([self.main_mb, *self.children_mb])


def best_cpu_s(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(3):
        started = time.process_time()
        work()
        seconds.append(time.process_time() - started)
    return min(seconds)


def measure(command: Sequence[object], env: Mapping[str, str] | None = None) -> Cost:
    """Run a command to its end. If it fails, stop with the end of its output."""
    words = [str(word) for word in command]
    cpu_s: dict[int, float] = {}
    peak_mb: dict[int, float] = {}
    together_mb, waited_s, started = 0.0, _cpu_of_ended_children_s(), time.perf_counter()
    with tempfile.TemporaryFile() as log:
        with subprocess.Popen(words, stdout=log, stderr=log, env=env) as process:
            root = psutil.Process(process.pid)
            while process.returncode is None:
                now_mb = 0.0
                for member in _family(root):
                    with suppress(psutil.Error, OSError):
                        cpu_s[member.pid] = sum(member.cpu_times()[:2])
                        resident_mb = member.memory_info().rss / 1e6
                        now_mb += resident_mb
                        known_mb = peak_mb.get(member.pid, 0.0)
                        peak_mb[member.pid] = max(known_mb, resident_mb, _high_water_mb(member))
                together_mb = max(together_mb, now_mb)
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_LOOK_EVERY_S)
        wall_s = time.perf_counter() - started
        if process.returncode:
            log.seek(0)
            sys.exit(f"{' '.join(words)} failed:\n{log.read().decode(errors='replace')[-3000:]}")
    # The system's count misses orphans, and the samples miss each process's last moments.
    total_s = max(_cpu_of_ended_children_s() - waited_s, sum(cpu_s.values()))
    main_mb = peak_mb.pop(process.pid, 0.0)
    return Cost(wall_s, total_s, main_mb, sorted(peak_mb.values(), reverse=True), together_mb)


def run_gridcalc(catalog: Path, store: Path, *flags: object) -> Cost:
    return measure_gridcalc("run", catalog, "--out", store, *flags)


def measure_gridcalc(*words: object) -> Cost:
    _compile_our_side()
    return measure([sys.executable, "-m", "gridcalc", *words])


def size_on_disk(folder: Path) -> tuple[int, int]:
    """The bytes that a folder's files take up, in whole blocks where known, and their number."""
    found = [path.stat() for path in folder.rglob("*") if path.is_file()]
    return sum(max(s.st_size, 512 * getattr(s, "st_blocks", 0)) for s in found), len(found)


def parser_with_parts(description: str | None, parts: Iterable[str]) -> argparse.ArgumentParser:
    names = list(parts)

    def part(name: str) -> str:
        if name not in names:
            raise argparse.ArgumentTypeError(f"the parts are {', '.join(names)}")
        return name

    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", type=part, default=names, metavar="PART")
    parser.add_argument("--scratch", type=Path, help="where the temporary folder goes")
    return parser


def print_machine() -> None:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    print(
        f"{processor}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 1e9:.0f} GB, "
        f"{platform.system()}, Python {platform.python_version()}; "
        f"{psutil.cpu_percent(0.5):.0f} % busy before the start"
    )


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, so that it can go into the docs as it is."""
    lines = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    print(f"\n{title}\n")
    for line in lines:
        print("|", " | ".join(map(str.ljust, line, widths)), "|", flush=True)


def verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else 'MISSED'}"


@cache
def _compile_our_side() -> None:
    """As pip does on installing. Without bytecode, start-up would be mostly Python's compiler."""
    for package in (gridcalc, gridcalc_flows):
        compileall.compile_dir(Path(package.__file__).parent, quiet=2)
    compile_packages(Path(sys.executable), Path(sysconfig.get_path("purelib")))


def compile_packages(python: Path, packages: Path) -> None:
    # Some packages hold templates that are not valid Python, so the status says nothing.
    subprocess.run([python, "-m", "compileall", "-qq", "-j0", packages], capture_output=True)


def _family(root: psutil.Process) -> list[psutil.Process]:
    try:
        return [root, *root.children(recursive=True)]
    except psutil.Error:
        return []


def _high_water_mb(process: psutil.Process) -> float:
    """The system's own record of the peak, which catches what falls between two samples."""
    if sys.platform == "linux":
        found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
        return int(found[1]) * 1024 / 1e6 if found else 0.0
    return getattr(process.memory_info(), "peak_wset", 0) / 1e6


def _cpu_of_ended_children_s() -> float:
    times = os.times()
    return times.children_user + times.children_system
