"""Time and memory of the readers on generated files of the sizes that users bring.

    python benchmarks/readers.py

Each file is read in a process of its own. Exits with status 1 if a target is missed.

On a 2-core AMD EPYC in a slow hour, in CPU seconds without start-up and at the process's peak:

    300,000 JMA hypocentre lines (a year)        2.3 s     370 MB
    3,000,000 of them                             21 s   2,160 MB
    300,000 rows of plain CSV                    2.4 s     400 MB
    6,200,000 rows in J-SHIS's layout, zipped    8.5 s     650 MB
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

YEAR_OF_HYPOCENTRES = 300_000
JSHIS_CELLS = 387_500  # of 16 rows each: 6.2 million
TARGET_CATALOG_S, TARGET_JSHIS_S, TARGET_JSHIS_MB = 10.0, 60.0, 1000.0


def events(count: int) -> Iterator[tuple]:
    """Time, then latitude, longitude and depth in hundredths, and tenths of a magnitude."""
    random = np.random.default_rng(1)
    times = np.datetime64("2000-01-01T00:00:00") + np.cumsum(random.integers(1, 200, count))
    ranges = ((3000, 4400), (13000, 14500), (0, 20000), (0, 70))
    columns = [random.integers(low, high, count).tolist() for low, high in ranges]
    return zip(np.datetime_as_string(times).tolist(), *columns, strict=True)


def write_hypocentres(path: Path, count: int) -> None:
    digits_only = str.maketrans("", "", "-T:")
    with path.open("w", encoding="ascii") as file:
        for when, lat, lon, depth, magnitude in events(count):
            place = f"{lat // 100:3d}{lat % 100 * 60:04d} 010{lon // 100:4d}{lon % 100 * 60:04d}"
            record = f"J{when.translate(digits_only)}00 010{place} 010{depth:5d}100{magnitude:02d}V"
            file.write(f"{record}   511   3110{'SOMEWHERE IN JAPAN':24} 12A\n")


def write_table(path: Path, count: int) -> None:
    with path.open("w", encoding="ascii") as file:
        file.write("time,lon,lat,depth_km,mj\n")
        for when, lat, lon, depth, magnitude in events(count):
            file.write(f"{when}+09:00,{lon / 100},{lat / 100},{depth / 100},{magnitude / 10}\n")


def jshis_cells() -> np.ndarray:
    from gridcalc.model.mesh.codes import MESH_1KM

    row, column = np.divmod(np.arange(JSHIS_CELLS), 500)
    return np.sort(MESH_1KM.code_of(row + 4000, column + 2800))


def write_jshis(path: Path) -> None:
    random = np.random.default_rng(2)
    quarters = [f"{half}{quarter}" for half in range(1, 5) for quarter in range(1, 5)]
    tails = [
        f", {jcode:2d}, {avs:6.1f}, {(400 / avs) ** 0.852:.4f}, -, 0\n"
        for jcode, avs in zip(
            random.integers(1, 25, 999), random.uniform(90, 900, 999), strict=True
        )
    ] + [",  0,    0.0, 0.0000, -, 0\n"]
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("Z-V4-JAPAN-AMP-VS400_M250.csv", "w") as file,
    ):
        file.write(b"# generated\n# CODE, JCODE, AVS, ARV, AVS_EB, AVS_REF\n")
        for cells in np.array_split(jshis_cells(), 100):
            picks = iter(random.integers(0, len(tails), 16 * len(cells)).tolist())
            rows = (f"{cell}{q}{tails[next(picks)]}" for cell in cells.tolist() for q in quarters)
            file.write("".join(rows).encode("ascii"))


def peak_mb() -> float:
    import psutil

    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e6
    if sys.platform == "linux":  # where getrusage would include the parent's peak
        status = Path("/proc/self/status").read_text(encoding="utf-8")
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def read_once(path: Path) -> None:
    from gridcalc.inputs.catalog.reader import read_catalog
    from gridcalc.inputs.ground.layers import read_site_layer
    from gridcalc.inputs.ground.spec import SiteFile

    start = time.process_time()
    if path.suffix == ".zip":
        count = len(read_site_layer(SiteFile(path=path), jshis_cells()).table)
    else:
        count = len(read_catalog(path))
    print(json.dumps([count, time.process_time() - start, peak_mb()]))


def measure(label: str, path: Path, expected: int) -> tuple[float, float]:
    command = [sys.executable, __file__, "--read", str(path)]
    count, cpu_s, memory_mb = json.loads(subprocess.check_output(command))
    if count != expected:
        raise SystemExit(f"{label}: read {count:,} of {expected:,}")
    print(f"{label:38} {cpu_s:6.1f} CPU s {memory_mb:6.0f} MB", flush=True)
    path.unlink()
    return cpu_s, memory_mb


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--read", type=Path, help=argparse.SUPPRESS)
    if path := parser.parse_args().read:
        read_once(path)
        return 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "input"
        results = []
        for count in (YEAR_OF_HYPOCENTRES, 10 * YEAR_OF_HYPOCENTRES):
            write_hypocentres(path, count)
            results.append(measure(f"{count:,} JMA hypocentre lines", path, count))
        write_table(path, YEAR_OF_HYPOCENTRES)
        table_s, _ = measure(
            f"{YEAR_OF_HYPOCENTRES:,} rows of plain CSV", path, YEAR_OF_HYPOCENTRES
        )
        path = path.with_suffix(".zip")
        write_jshis(path)
        jshis_s, jshis_mb = measure(
            f"{16 * JSHIS_CELLS:,} rows of J-SHIS, zipped", path, JSHIS_CELLS
        )
    time_ratio, memory_ratio = np.divide(results[1], results[0])
    print(f"ten times the catalog: {time_ratio:.1f} times the time, {memory_ratio:.1f} the memory")
    targets = {
        "catalog time": max(results[0][0], table_s) < TARGET_CATALOG_S,
        "growth": max(time_ratio, memory_ratio) <= 10,
        "J-SHIS time": jshis_s < TARGET_JSHIS_S,
        "J-SHIS memory": jshis_mb < TARGET_JSHIS_MB,
    }
    missed = [name for name, met in targets.items() if not met]
    print(f"missed: {', '.join(missed)}" if missed else "all targets met")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
