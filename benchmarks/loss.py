"""A million buildings against a source model, as a flow on two workers, with several seeds.

python -m benchmarks.loss --sources FOLDER --census FILE

Without `--sources` it takes the example model that ships.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks import portfolios
from benchmarks.loss_results import LossResults, read_results
from benchmarks.measuring import (
    Cost,
    measure_gridcalc,
    print_machine,
    print_table,
    size_on_disk,
    verdict,
)
from gridcalc.data.examples import FOLDER

_WORKERS, _DEDUCTIBLE, _PERIOD = 2, 0.02, 200
_MOST_S, _MOST_MB, _MOST_DIFFERENCE = 600, 2000, 0.05


def main() -> None:
    arguments = _arguments()
    print_machine()
    costs, results, rows = [], [], []
    with tempfile.TemporaryDirectory(prefix="gridcalc-bench-", dir=arguments.scratch) as name:
        given, out = Path(name) / "buildings.csv", Path(name) / "results"
        buildings = portfolios.buildings(arguments.buildings, arguments.census)
        buildings["deductible"] = (_DEDUCTIBLE * buildings["value"]).round()
        # A small job first, so that no seed pays for compiling the kernels.
        buildings[:100].to_csv(given, index=False)
        flags = "--portfolio", given, "--out", out
        measure_gridcalc("loss", FOLDER / "hazard.csv", *flags, "--samples", 1000, "--direct")
        buildings.to_csv(given, index=False)
        print(
            f"{len(buildings):,} buildings, worth {buildings['value'].sum():.4g} yen.", flush=True
        )
        flags += ("--workers", _WORKERS) + ("--samples", arguments.samples) * bool(
            arguments.samples
        )
        for seed in range(arguments.seeds):
            shutil.rmtree(out)
            costs.append(
                cost := measure_gridcalc("loss", arguments.sources, *flags, "--seed", seed)
            )
            results.append(result := read_results(out))
            rows.append(
                [seed, *_figures(cost), f"{size_on_disk(out)[0] / 1e6:.0f}", *_counts(result)]
            )
    header = "Seed", "Time, s", "CPU s", "Main process, MB", "Largest worker, MB", "Disk, MB"
    print_table(f"A flow on {_WORKERS} workers", [*header, "Events with a row", "Samples"], rows)
    difference = _compare_seeds(results)
    print()
    print(verdict(f"{_MOST_S} s", max(cost.wall_s for cost in costs) <= _MOST_S))
    print(verdict(f"{_MOST_MB} MB a worker", max(cost.children_mb[0] for cost in costs) < _MOST_MB))
    if arguments.seeds > 1:
        target = f"{_PERIOD}-year losses within {_MOST_DIFFERENCE:.0%} between seeds"
        print(verdict(target, difference <= _MOST_DIFFERENCE))


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--sources", type=Path, default=FOLDER / "hazard.csv", metavar="FOLDER")
    parser.add_argument("--census", type=Path, metavar="FILE", help=portfolios.CENSUS_HELP)
    parser.add_argument("--buildings", type=int, default=1_000_000, metavar="N")
    parser.add_argument("--samples", type=int, metavar="N", help="(default: gridcalc's)")
    parser.add_argument("--seeds", type=int, default=3, metavar="N")
    parser.add_argument("--scratch", type=Path, help="where the temporary folder goes")
    arguments = parser.parse_args()
    if min(arguments.buildings, arguments.seeds) < 1:
        parser.error("it takes at least one building and one seed")
    return arguments


def _figures(cost: Cost) -> list[str]:
    """The largest descendant stands for the workers: if it is another, they are smaller still."""
    figures = cost.wall_s, cost.cpu_s, cost.main_mb, cost.children_mb[0]
    return [f"{figure:.0f}" for figure in figures]


def _counts(result: LossResults) -> list[str]:
    return [f"{len(result.events):,}", f"{result.events['samples'].sum():,}"]


def _compare_seeds(results: list[LossResults]) -> float:
    """Prints each seed's losses, and returns the greatest difference at the return period."""
    errors = {
        "mean_annual_loss": "sampling_error",
        "occurrence_loss": "occurrence_loss_error",
        "annual_loss": "annual_loss_error",
    }
    seeds = pd.DataFrame([{**own.total, **own.curves.loc[_PERIOD]} for own in results])
    rows = [
        [seed, *(f"{own[a]:.4g} ± {own[b] / own[a]:.1%}" for a, b in errors.items())]
        for seed, own in seeds.iterrows()
    ]
    differences = seeds[list(errors)].max() / seeds[list(errors)].min() - 1
    rows.append(["Greatest difference", *differences.map("{:.1%}".format)])
    header = "Seed", "Mean yearly", f"{_PERIOD}-year, one event", f"{_PERIOD}-year, a year's total"
    print_table("Losses in yen, with their stated standard errors", header, rows)
    return differences[["occurrence_loss", "annual_loss"]].max()


if __name__ == "__main__":
    main()
