"""`gridcalc loss` and OpenQuake's event_based_risk, on the same events, buildings and curves.

    python -m benchmarks.loss_versus_openquake [independent] [correlated]

`independent` is all Japan, with OpenQuake at its fastest: no correlation between places.
`correlated` gives it Jayaram and Baker's. Its matrix of all pairs of sites holds that part to Tokyo
and Kanagawa. gridcalc always has its own correlation.

OpenQuake is installed on first use in .venv-openquake, or where GRIDCALC_OPENQUAKE_VENV says.
The ratio is of elapsed times, so it means nothing on a busy machine.
Exits with status 1 if the mean losses differ.
"""

import argparse
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks import loss_agreement, openquake_loss, openquake_setup, portfolios
from benchmarks.loss_results import LossResults, read_results
from benchmarks.measuring import (
    Cost,
    measure_gridcalc,
    parser_with_parts,
    print_machine,
    print_table,
    verdict,
)
from benchmarks.openquake_hazard import AVS30
from gridcalc.data import land_mesh
from gridcalc.model.mesh.codes import MESH_1KM


class Part(NamedTuple):
    prefectures: tuple[int, ...]  # Empty for all.
    settings: Mapping[str, object]  # OpenQuake's.
    buildings: int
    events: int


_PARTS = {
    "independent": Part((), {}, 100_000, 40_000),
    "correlated": Part((13, 14), openquake_loss.CORRELATED, 20_000, 2_000),
}
_INTENSITIES = (4.5, 5.0, 5.5, 6.0, 6.5, 7.0)
_LOSS_RATIOS = {
    "wood": (0, 0.004, 0.02, 0.08, 0.25, 0.5),
    "concrete": (0, 0.002, 0.008, 0.03, 0.08, 0.2),
    "steel": (0, 0.002, 0.01, 0.04, 0.12, 0.3),
}
_LEAST_MW, _GREATEST_MW, _B_VALUE = 5.5, 7.5, 0.9
# Of the earthquakes under all Japan, and of those round a few prefectures.
_YEARLY_IN_ALL, _YEARLY_IN_PART = 2.0, 0.2
_ATTEMPTS = 4  # At the `--samples` that gives as many fields as OpenQuake has.
_TARGET = 20


def main() -> None:
    arguments = _arguments()
    openquake_setup.installed_python()
    print_machine()
    agreed = []
    with tempfile.TemporaryDirectory(prefix="gridcalc-bench-", dir=arguments.scratch) as name:
        folder = Path(name).absolute()
        # This compiles each side's kernels, and OpenQuake makes its database.
        few = _events(50, (13,)), portfolios.buildings(100, None, (13,), centred=True)
        openquake_loss.run(folder, *few, _curves(), 10, {})
        _ours(folder / "warm-up", *few, 1000, "--direct")
        for part in arguments.parts:
            agreed.append(_compare(part, arguments, folder))
    if not all(agreed):
        sys.exit("The mean losses differ.")


def _arguments() -> argparse.Namespace:
    parser = parser_with_parts(__doc__, _PARTS)
    for size in ("buildings", "events"):
        usual = " and ".join(f"{getattr(part, size):,}" for part in _PARTS.values())
        parser.add_argument(f"--{size}", type=int, metavar="N", help=f"(default: {usual})")
    parser.add_argument("--fields", type=int, default=10, metavar="N", help="for each event")
    parser.add_argument("--census", type=Path, metavar="FILE", help=portfolios.CENSUS_HELP)
    arguments = parser.parse_args()
    if arguments.fields < 4:
        parser.error("gridcalc cannot share out fewer than 4 fields for each event")
    return arguments


def _compare(name: str, arguments: argparse.Namespace, folder: Path) -> bool:
    part = _PARTS[name]
    events = _events(arguments.events or part.events, part.prefectures)
    count = arguments.buildings or part.buildings
    # At the cells' centres, so that both sides shake the same places.
    buildings = portfolios.buildings(count, arguments.census, part.prefectures, centred=True)
    print(
        f"\n## {name}: OpenQuake {openquake_setup.VERSION}, {len(events):,} events, "
        f"{count:,} buildings in {len(buildings.groupby(['lon', 'lat'])):,} cells",
        flush=True,
    )
    theirs = openquake_loss.run(
        folder, events, buildings, _curves(), arguments.fields, part.settings
    )
    # gridcalc gives even the least event some fields, and so takes more than it is asked for.
    out, wanted = folder / name, theirs.fields.size
    asked = wanted
    for attempt in range(_ATTEMPTS):
        direct, ours = _ours(out / str(attempt), events, buildings, asked, "--direct")
        counts = ours.events["samples"].to_numpy()
        if abs(counts.sum() / wanted - 1) < 0.02 or attempt == _ATTEMPTS - 1:
            break
        growing = counts[counts > counts.min()].sum() or counts.sum()
        asked = round(asked * (1 + (wanted - counts.sum()) / growing))
    flow, ours = _ours(out / "flow", events, buildings, asked)
    costs = {"gridcalc, as a flow": flow, "gridcalc --direct": direct}
    _print_costs(costs, ours.events["samples"].sum(), theirs)
    agree = loss_agreement.compare_means(ours, theirs, events)
    loss_agreement.compare_tails(ours, theirs, events)
    loss_agreement.compare_errors(ours, theirs, events, costs)
    return agree


def _events(count: int, prefectures: tuple[int, ...]) -> pd.DataFrame:
    """Crustal points on and near land, of equal rates, with Gutenberg and Richter's magnitudes."""
    land, random = land_mesh(), np.random.default_rng(2)
    codes = land.codes[np.isin(land.prefecture, prefectures)] if prefectures else land.codes
    lon, lat = MESH_1KM.centre(random.choice(codes, count)) + random.normal(0, 0.3, (2, count))
    above = random.uniform(10 ** (-_B_VALUE * (_GREATEST_MW - _LEAST_MW)), 1, count)
    columns = {
        "event_id": [f"e{number}" for number in range(count)],
        "lon": lon.round(3),
        "lat": lat.round(3),
        "depth_km": random.uniform(5, 15, count).round(1),
        "mw": (_LEAST_MW - np.log10(above) / _B_VALUE).round(2),
        "type": "crustal",
        "annual_rate": (_YEARLY_IN_PART if prefectures else _YEARLY_IN_ALL) / count,
    }
    return pd.DataFrame(columns)


def _curves() -> pd.DataFrame:
    rows = [
        (structure, *point)
        for structure, ratios in _LOSS_RATIOS.items()
        for point in zip(_INTENSITIES, ratios, strict=True)
    ]
    return pd.DataFrame(rows, columns=["structure", "intensity", "loss_ratio"])


def _ours(
    folder: Path, events: pd.DataFrame, buildings: pd.DataFrame, samples: int, *flags: str
) -> tuple[Cost, LossResults]:
    folder.mkdir(parents=True)
    events.to_csv(catalog := folder / "events.csv", index=False)
    portfolio = buildings.assign(avs30=AVS30)
    portfolio.to_csv(given := folder / "buildings.csv", index=False)
    _curves().to_csv(curves := folder / "curves.csv", index=False)
    files = catalog, "--portfolio", given, "--loss-curves", curves, "--out", folder / "results"
    cost = measure_gridcalc("loss", *files, "--relation", "jshis", "--samples", samples, *flags)
    return cost, read_results(folder / "results")


def _print_costs(ours: Mapping[str, Cost], fields: int, theirs: openquake_loss.Results) -> None:
    def figures(cost: Cost) -> list[str]:
        memory = (f"{mb:.0f}" for mb in (cost.largest_mb, cost.together_mb))
        return [f"{cost.wall_s:.1f}", f"{cost.cpu_s:.1f}", *memory]

    rows = [["OpenQuake", f"{theirs.fields.size:,}", *figures(theirs.cost), "", ""]]
    for name, cost in ours.items():
        ratio = theirs.cost.wall_s / cost.wall_s
        judged = verdict(str(_TARGET), ratio >= _TARGET)
        rows.append([name, f"{fields:,}", *figures(cost), f"{ratio:.1f}", judged])
    header = "", "Fields", "Time, s", "CPU s", "Largest process, MB", "All, MB", "Ratio", "Target"
    print_table("Whole commands", header, rows)


if __name__ == "__main__":
    main()
