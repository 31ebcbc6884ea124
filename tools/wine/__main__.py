"""Installs this checkout on Windows' Python under Wine, and runs the checks there."""

import argparse
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

import gridcalc
from tools.wine.machine import ROOT, Machine, on_windows

_CATALOG = """event_id,name,lon,lat,depth_km,mj
宮城県沖,髙田沖①,141.65,38.82,72,7.1
内陸,岩手,140.88,39.03,8,7.2
"""
_PATIENCE_S = 1800


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.wine", description=__doc__)
    parser.add_argument("checks", nargs="*", metavar="CHECK", help="of checks.py (default: all)")
    parser.add_argument("--folder", type=Path, default=ROOT / ".venv-wine", help="takes 2 GB")
    arguments = parser.parse_args()
    machine = Machine(arguments.folder.resolve())
    work = machine.folder / "地震 の 地図"
    try:
        machine.set_up()
        _lay_out(work)
        with _read_only(machine.packages / "gridcalc"), _read_only(work / "読み取り 専用"):
            status = _run_checks(machine, work, arguments.checks)
    finally:
        machine.stop()
    return status | _compare_with_linux(work)


def _run_checks(machine: Machine, work: Path, names: list[str]) -> int:
    words = [
        machine.python / "python.exe",
        on_windows(Path(__file__).with_name("checks.py")),
        *names,
    ]
    # Wine cannot hand every kind of terminal or file to Python, but a pipe it can.
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as relay:
        streams = {"stdin": subprocess.DEVNULL, "stdout": relay.stdin, "stderr": relay.stdin}
        try:
            return machine.wine(*words, cwd=work, timeout=_PATIENCE_S, **streams).returncode
        except subprocess.TimeoutExpired:
            sys.exit("FAILED: the next check never ended")
        finally:
            machine.stop()  # Or what is left would keep the pipe open.


def _lay_out(work: Path) -> None:
    shutil.rmtree(work, ignore_errors=True)
    (work / "読み取り 専用").mkdir(parents=True)
    (work / "地震 一覧.csv").write_bytes(_CATALOG.encode("cp932"))
    (work / "地点.csv").write_bytes("site_id,lon,lat\n仙台,140.87,38.27\n".encode("cp932"))
    wave = 100 * np.sin(np.arange(2000) * 2 * np.pi / 100) * np.hanning(2000)
    np.savetxt(
        work / "記録.csv", np.c_[wave, wave, wave], "%.3f", ",", header="NS,EW,UD", comments=""
    )
    shutil.copy(ROOT / "configs/n_value_log.csv", work / "柱状図.csv")
    shutil.copy(ROOT / "configs/boreholes.csv", work / "ボーリング.csv")


@contextmanager
def _read_only(top: Path) -> Iterator[None]:
    """As after an administrator's install."""
    folders = [top, *(path for path in top.rglob("*") if path.is_dir())]
    try:
        for folder in folders:
            folder.chmod(0o555)
        yield
    finally:
        for folder in folders:
            folder.chmod(0o755)


def _compare_with_linux(work: Path) -> int:
    ours = gridcalc.open_store(gridcalc.run(work / "地震 一覧.csv", work / "linux.zarr"))
    theirs = gridcalc.open_store(work / "結果 1.zarr")
    here, there = ours.intensity.values, theirs.intensity.values
    differences = np.abs(here - there)[~np.isnan(here)]
    print(
        f"Of {differences.size:,} intensities, {np.count_nonzero(differences):,} differ from "
        f"Linux's, by up to {differences.max():.2f}"
    )
    # Two systems' logarithms may round a value to either side of the stored step of 0.01.
    is_same = np.allclose(here, there, rtol=0, atol=0.011, equal_nan=True)
    return 0 if is_same and ours.event.equals(theirs.event) else 1


if __name__ == "__main__":
    sys.exit(main())
