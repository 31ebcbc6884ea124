"""`gridcalc hazard` and OpenQuake's classical calculator, on the same sources, relation and sites.

    python -m benchmarks.hazard_versus_openquake [JSHIS_FOLDER]

The sources are J-SHIS's background on land, or without its folder a made-up one of that size.
OpenQuake is installed on first use in .venv-openquake, or where GRIDCALC_OPENQUAKE_VENV says.
Exits with status 1 if our curves differ from those that OpenQuake gives without its speed-ups.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import openquake_hazard, openquake_setup
from benchmarks.measuring import Cost, measure_gridcalc, print_machine, print_table, verdict
from benchmarks.versus_library import national_sites
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.scenario import HazardSettings
from gridcalc.inputs.sources.jshis import read_jshis
from gridcalc.model.arrays import Floats
from gridcalc.model.layers.hazard import CURVE_INTENSITIES, curve_layer

_BACKGROUND = "ACT_LND_CGR5_CRUST_CV_SM.csv"
_POINTS = 11_209
# By Mw, the distance in km beyond which class 4 is out of reach at 3 sigmas.
_REACH_KM = [(4.9, 50), (6.0, 130), (6.8, 230)]
_GRID = {"ps_grid_spacing": 50, "pointsource_distance": 40}
_NO_SPEED_UPS = {"pointsource_distance": 1000, "maximum_distance": 1000}
_COMPARED = {3.5: "4", 4.5: "5-lower", 5.0: "5-upper", 5.5: "6-lower", 6.0: "6-upper"}
_LEAST_PROBABILITY = 1e-4  # In 30 years.
_TOLERANCE = 0.02
_TARGET = 20


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("jshis", nargs="?", type=Path, metavar="JSHIS_FOLDER")
    parser.add_argument("--sites", type=int, nargs=2, default=(1_000, 30_000), metavar="N")
    parser.add_argument("--exact-sites", type=int, default=50, metavar="N")
    parser.add_argument(
        "--maximum-distance", type=int, metavar="KM", help="OpenQuake's, for every magnitude"
    )
    parser.add_argument("--scratch", type=Path, help="where the temporary folder goes")
    arguments = parser.parse_args()
    few, many = arguments.sites
    reach = {"maximum_distance": arguments.maximum_distance or _REACH_KM}
    if not 2 <= arguments.exact_sites <= few < many:
        parser.error("it takes at least 2 exact sites, no fewer sites, and then more sites")
    openquake_setup.installed_python()
    print_machine()
    with tempfile.TemporaryDirectory(prefix="gridcalc-bench-", dir=arguments.scratch) as name:
        folder = Path(name).absolute()
        points = _write_sources(arguments.jshis, folder / "sources")
        openquake_hazard.write_sources(points, folder)
        kind = "J-SHIS's" if arguments.jshis else "made-up"
        print(f"OpenQuake {openquake_setup.VERSION}. {len(points):,} {kind} points.", flush=True)
        sites = _sample(many)
        # These two also compile each side's kernels, and OpenQuake makes its database.
        _, exact = openquake_hazard.run(folder, sites[: arguments.exact_sites], _NO_SPEED_UPS)
        _ours(folder, sites[:few])
        ours, theirs = _compare_costs(folder, sites[:few], sites, reach | _GRID)
        cost, ungridded = openquake_hazard.run(folder, sites[:few], reach)
    print(f"\nWithout its grid, OpenQuake takes {cost.cpu_s:.3g} CPU s for {few:,} sites.")
    _compare_curves(ours, theirs, ungridded, exact)


def _write_sources(jshis: Path | None, folder: Path) -> pd.DataFrame:
    """A folder with the background on land alone, and its points as gridcalc reads them."""
    folder.mkdir()
    if not jshis:
        _make_up_points(folder / f"P-Y2017-PRM-{_BACKGROUND}")
    elif found := sorted(jshis.rglob(f"*{_BACKGROUND}")):
        shutil.copy(found[0], folder)
    else:
        sys.exit(f"{jshis} has no *{_BACKGROUND}")
    [points] = folder.iterdir()
    rules = points.with_name(points.name.replace(_BACKGROUND, "ATTENUATION_FORMULA.csv"))
    rules.write_text("# EQCODE, EQTYPE, SPTYPE, MTTYPE, CRTYPE\nLND_CGR5,1,1,2,0\n")
    return read_jshis(folder, HazardSettings(), CatalogOptions()).ruptures.table


def _make_up_points(path: Path) -> None:
    """The points of a 0.1° grid that are nearest to land, with smoothly uneven rates."""
    from scipy.spatial import KDTree

    land = national_sites()
    grid = np.mgrid[122:150:0.1, 23:47:0.1].reshape(2, -1).T
    off_deg, _ = KDTree(np.column_stack([land.lon, land.lat])[::20]).query(grid)
    lon, lat = grid[np.sort(np.argsort(off_deg)[:_POINTS])].T
    rates = 3e-4 * np.exp(np.sin(5 * lon) + np.cos(4 * lat))
    rows = (
        f"{n},{x:.3f},{y:.3f},{x:.3f},{y:.3f},{rate:.5e},0.9,5.0,1,3.0,0.0,90.0\n"
        for n, (x, y, rate) in enumerate(zip(lon, lat, rates, strict=True), 1)
    )
    header = "# MNO, JLG, JLA, WLG, WLA, FRQ, BVL, MMN, ANO, DEP, STR, DIP\n"
    path.write_text(header + "".join(rows))


def _sample(count: int) -> pd.DataFrame:
    """Land cells at random, so that the first few are a sample too."""
    land = national_sites()
    chosen = np.random.default_rng(2017).permutation(len(land))[:count]
    table = pd.DataFrame({"site_id": chosen, "lon": land.lon[chosen], "lat": land.lat[chosen]})
    return table.round(openquake_hazard.DECIMALS).assign(avs30=openquake_hazard.AVS30)


def _ours(folder: Path, sites: pd.DataFrame) -> tuple[Cost, Floats]:
    given, written = folder / "our-sites.csv", folder / "ours.csv"
    sites.to_csv(given, index=False)
    files = folder / "sources", "--sites", given, "--out", written
    cost = measure_gridcalc("hazard", *files, "--relation", "jshis")
    names = [curve_layer(openquake_hazard.YEARS, i).name for i in CURVE_INTENSITIES]
    return cost, pd.read_csv(written)[names].to_numpy()


def _compare_costs(
    folder: Path, few: pd.DataFrame, many: pd.DataFrame, speed_ups: dict
) -> tuple[Floats, Floats]:
    """Prints the times, and returns each side's curves at the `many` sites."""
    rows, cpu_s = [], []
    for sites in (few, many):
        # One process takes OpenQuake the least CPU, and a pool the least time.
        alone, theirs = openquake_hazard.run(folder, sites, speed_ups)
        pooled, _ = openquake_hazard.run(folder, sites, speed_ups, "processpool")
        runs = [_ours(folder, sites) for _ in range(3)]
        both = [cost for cost, _ in runs], (alone, pooled)
        cpu_s.append([min(cost.cpu_s for cost in costs) for costs in both])
        wall_s = [min(cost.wall_s for cost in costs) for costs in both]
        rows.append(_row(f"{len(sites):,} sites, CPU s", *cpu_s[-1]))
        rows.append(_row(f"{len(sites):,} sites, wall s", *wall_s))
    further_ms = 1e3 * np.diff(cpu_s, axis=0)[0] / (len(many) - len(few))
    rows.append(_row("each further site, CPU ms", *further_ms))
    print_table("Whole processes", ["", "gridcalc", "OpenQuake", "ratio", "target"], rows)
    return runs[0][1], theirs


def _row(label: str, ours: float, theirs: float) -> list[str]:
    if min(ours, theirs) <= 0:  # A difference of two times, on a busy machine.
        return [label, f"{ours:.3g}", f"{theirs:.3g}", "", "lost in the noise"]
    judged = verdict(str(_TARGET), theirs >= _TARGET * ours)
    return [label, f"{ours:.3g}", f"{theirs:.3g}", f"{theirs / ours:.1f}", judged]


def _compare_curves(ours: Floats, theirs: Floats, ungridded: Floats, exact: Floats) -> None:
    pairs = {
        f"gridcalc against OpenQuake with no speed-up, {len(exact)} sites": (ours, exact),
        f"gridcalc against OpenQuake without its grid, {len(ungridded):,} sites": (ours, ungridded),
        "OpenQuake with its grid, against itself without": (theirs, ungridded),
    }
    columns = [CURVE_INTENSITIES.index(intensity) for intensity in _COMPARED]
    rows = []
    for label, (found, reference) in pairs.items():
        errors = [_errors(found[:, column], reference[:, column]) for column in columns]
        rows.append([label, *(f"{np.median(e):.1%} / {e.max():.1%}" for e in errors)])
    title = f"Median / greatest difference, where the probability is over {_LEAST_PROBABILITY:g}"
    print_table(title, ["", *_COMPARED.values()], rows)
    worst = _errors(ours, exact).max()
    print(f"\nOver whole curves we are within {worst:.2%} of OpenQuake without its speed-ups.")
    if worst > _TOLERANCE:
        sys.exit(f"The curves differ by more than {_TOLERANCE:.0%}.")


def _errors(found: Floats, reference: Floats) -> Floats:
    counts = reference > _LEAST_PROBABILITY
    return np.abs(found[: len(reference)][counts] / reference[counts] - 1)


if __name__ == "__main__":
    main()
