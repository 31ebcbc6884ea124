"""Whether a prefecture at 250 m costs more, for each cell, than all Japan at 1 km.

python -m benchmarks.regions [maps] [hazard] [--sources FOLDER] [--prefecture NAME]

Each job runs whole in this process, with its kernels loaded, and is timed in CPU seconds.
Without `--sources` the hazard is that of the example model that ships.
"""

import logging
import shutil
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.catalogs import saved, synthetic
from benchmarks.measuring import parser_with_parts, print_machine, print_table, verdict
from gridcalc.data.examples import FOLDER
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.job.prepare import prepare
from gridcalc.job.steps import execute, workers_for

_EVENTS = 4000


def main() -> None:
    parser = parser_with_parts(__doc__, ["maps", "hazard"])
    parser.add_argument("--sources", type=Path, default=FOLDER / "hazard.csv")
    parser.add_argument("--prefecture", default="Kanagawa")
    arguments = parser.parse_args()
    print_machine()
    logging.getLogger("gridcalc").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as name:
        folder = Path(name)
        jobs: dict[str, dict[str, Any]] = {
            "maps": {"catalog": saved(synthetic(_EVENTS), folder)},
            "hazard": {"catalog": arguments.sources, "hazard": {}},
        }
        region = {"prefecture": arguments.prefecture, "mesh": 250}
        _cost({"catalog": saved(synthetic(20), folder)} | region, folder)
        for part in arguments.parts:
            costs = {
                "All Japan, 1 km": _cost(jobs[part], folder),
                f"{arguments.prefecture}, 250 m": _cost(jobs[part] | region, folder),
            }
            _print(f"{_EVENTS:,} large events" if part == "maps" else "Hazard", costs)


def _cost(settings: dict[str, Any], folder: Path) -> tuple[int, float]:
    """A job's cells, and its CPU time in seconds."""
    started, store = time.process_time(), folder / "job.zarr"
    job = prepare(load_scenario(None, settings | {"out": store}))
    execute(job, workers_for(None, None, float("inf")))
    cpu_s = time.process_time() - started
    shutil.rmtree(store)
    return len(job.cells), cpu_s


def _print(title: str, costs: dict[str, tuple[int, float]]) -> None:
    rows = [[name, f"{n:,}", f"{s:.1f}", f"{1e6 * s / n:.0f}"] for name, (n, s) in costs.items()]
    print_table(title, ["", "Cells", "CPU s", "CPU µs a cell"], rows)
    national_s, regional_s = (cpu_s / cells for cells, cpu_s in costs.values())
    share = regional_s / national_s
    print(verdict(f"\nA cell costs {share:.2f} of a national one; at most 1", share <= 1))


if __name__ == "__main__":
    main()
