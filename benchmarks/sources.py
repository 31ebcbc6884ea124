"""What J-SHIS's sources cost over all Japan: `python -m benchmarks.sources`.

Its files may not be copied, so these are made up in their layouts and sizes.
"""

import logging
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

import gridcalc
from benchmarks import catalogs
from benchmarks.measuring import print_machine, print_table, run_gridcalc, verdict
from gridcalc import data
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.slab import bundled_slabs

POINTS, CLOUDS, FAULTS = 6000, 15, 260
CLOUD_TARGET_S, FAULTS_TARGET_S = 0.3, 10
_REPEATS = 3


def main() -> None:
    print_machine()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        one, clouds, faults = _clouds(folder, 1), _clouds(folder, CLOUDS), _faults(folder)
        _in_this_process_s(one)  # Compiles the kernels.
        one_s, clouds_s = map(_in_this_process_s, (one, clouds))
        rated_s = _whole_s(faults, "--direct")
        faults.with_name("ACT_AVR.csv").unlink()
        hypocentres = catalogs.saved(catalogs.synthetic(FAULTS), folder)
        rows = [
            (
                f"Each further source of {POINTS:,} points",
                (clouds_s - one_s) / (CLOUDS - 1),
                CLOUD_TARGET_S,
            ),
            (f"{FAULTS} faults, `run --direct`", _whole_s(faults, "--direct"), FAULTS_TARGET_S),
            ("with rates", rated_s, FAULTS_TARGET_S),
            ("through Prefect, without rates", _whole_s(faults), FAULTS_TARGET_S),
            (f"To compare: {FAULTS} hypocentres, `--direct`", _whole_s(hypocentres, "--direct"), 0),
        ]
    shown = [
        (label, f"{s:.2f}", verdict(f"{most:g} s", s < most) if most else "")
        for label, s, most in rows
    ]
    print_table("From the file to the store", ["", "s", "under"], shown)


def _in_this_process_s(catalog: Path) -> float:
    times = []
    for _ in range(_REPEATS):
        with tempfile.TemporaryDirectory(dir=catalog.parent) as folder:
            started = time.perf_counter()
            gridcalc.run(catalog, Path(folder, "a.zarr"))
            times.append(time.perf_counter() - started)
    return statistics.median(times)


def _whole_s(catalog: Path, *flags: str) -> float:
    with tempfile.TemporaryDirectory(dir=catalog.parent) as folder:
        stores = (Path(folder, f"{n}.zarr") for n in range(_REPEATS))
        return statistics.median(run_gridcalc(catalog, store, *flags).wall_s for store in stores)


def _clouds(folder: Path, count: int) -> Path:
    """The shallowest points of the Nankai Trough's slab, 5 km apart."""
    slab = bundled_slabs().philippine
    lon, lat = np.mgrid[131:138.7:0.054, 31:36:0.045].reshape(2, -1)
    depth_km = np.where(slab.km_off_map(lon, lat) == 0, slab.depth_at(lon, lat), np.inf)
    points = np.column_stack([lon, lat, depth_km])[np.sort(np.argsort(depth_km)[:POINTS])]
    lines = [f"PLE_ATEST,{count:4}"]
    for case in range(count):
        lines.append(f"AT{case:03},-9.1, 20.0,{POINTS},Case {case}")
        lines += [_line(n, x, y, z + case / 10) for n, (x, y, z) in enumerate(points, 1)]
    return _saved(folder / f"clouds-{count}.csv", lines)


def _faults(folder: Path) -> Path:
    """As J-SHIS's major fault zones: about 420 planes, listed from the north-east."""
    random, lines = np.random.default_rng(0), [f"LND_ATEST,{FAULTS:4}"]
    places = zip(*MESH_1KM.centre(random.choice(data.land_mesh().codes, FAULTS)), strict=True)
    chances = ["# CODE,PROC,AVRACT,NEWACT,ALPHA,P_T30,P_T50,NAME"]
    for fault, (lon, lat) in enumerate(sorted(places, key=sum, reverse=True)):
        planes = 15 if fault % 52 == 0 else 2 if fault % 3 == 0 else 1
        lines.append(f"F{fault:06},{-random.uniform(6.4, 7.5):.1f},{planes:4},Fault {fault}")
        for n in range(planes):
            shape = 2, random.uniform(18, 60), 18, random.uniform(0, 90), random.uniform(30, 150)
            lines.append(_line(n + 1, lon + n / 10, lat + n / 10, *shape))
        chances.append(f"F{fault:06},POI,3000,-,0,9.95E-03,1.65E-02,Fault {fault}")
    (folder / "faults").mkdir()
    _saved(folder / "faults/ACT_AVR.csv", chances)
    return _saved(folder / "faults/faults.csv", lines)


def _line(number: int, lon: float, lat: float, *values: float) -> str:
    positions = f"{lon + 0.003:7.3f},{lat - 0.003:7.3f},{lon:7.3f},{lat:7.3f}"
    return f"{number:4},{positions}," + ",".join(f"{value:5.1f}" for value in values)


def _saved(path: Path, lines: list[str]) -> Path:
    path.write_text("\n".join(["#", "# VER. = 1.0", *lines, ""]))
    return path


if __name__ == "__main__":
    main()
