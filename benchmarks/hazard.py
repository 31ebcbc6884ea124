"""A source model's national map, its hazard at 1,000 sites, and its short cuts' errors.

python -m benchmarks.hazard --sources FOLDER

Without `--sources` it takes the example model that ships.
"""

import logging
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import (
    Cost,
    measure_gridcalc,
    parser_with_parts,
    print_machine,
    print_table,
    size_on_disk,
)
from gridcalc.data.examples import FOLDER
from gridcalc.inputs.cells import job_cells
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.job.intake import read_inputs
from gridcalc.job.listed_sites import sites_with_ground
from gridcalc.job.totals.hazard import Hazard
from gridcalc.model.hazard.background import BRUTE_FORCE
from gridcalc.model.mesh.codes import MESH_1KM

_RELATIONS = ("auto", "jshis")
_LEAST_PROBABILITY = 1e-4


def main() -> None:
    parts = {"map": _map, "sites": _sites, "shortcuts": _shortcuts}
    parser = parser_with_parts(__doc__, parts)
    parser.add_argument("--sources", type=Path, default=FOLDER / "hazard.csv")
    arguments = parser.parse_args()
    print_machine()
    logging.getLogger("gridcalc").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as folder:
        for part in arguments.parts:
            parts[part](arguments.sources, Path(folder))


def _map(sources: Path, folder: Path) -> None:
    rows = []
    for relation in _RELATIONS:
        cost = _hazard(sources, relation, "--out", store := folder / f"{relation}.zarr")
        rows.append([relation, *_figures(cost), f"{size_on_disk(store)[0] / 1e6:.0f}"])
    print_table("All Japan", ["", "Time, s", "CPU s", "Largest process, MB", "Disk, MB"], rows)


def _sites(sources: Path, folder: Path) -> None:
    _random_sites(1000).to_csv(sites := folder / "sites.csv", index=False)
    flags = "--sites", sites, "--out", folder / "hazard.csv"
    rows = [[name, *_figures(_hazard(sources, name, *flags))] for name in _RELATIONS]
    print_table("1,000 sites all over Japan", ["", "Time, s", "CPU s", "Largest process, MB"], rows)


def _shortcuts(sources: Path, folder: Path) -> None:
    """Cells at random, and the furthest islands, where far sources count most."""
    every = _random_sites(None)
    islands = [*every[["lon", "lat"]].idxmin(), *every[["lon", "lat"]].idxmax()]
    table, rows = every.loc[[*range(496), *islands]].reset_index(drop=True), []
    for relation in _RELATIONS:
        scenario = load_scenario(None, {"catalog": sources, "relation": relation, "hazard": {}})
        inputs, usual = read_inputs(scenario), Hazard.of(scenario)
        sites, values = sites_with_ground(table, scenario, inputs), []
        for total in usual, Hazard(usual.horizon, replace(usual.curves, shortcuts=BRUTE_FORCE)):
            state = total.state_of(enumerate(inputs.events), sites, inputs.model)
            values.append(pd.DataFrame(total.values(state)))
        found, exact = (own.filter(like="p30_intensity") for own in values)
        errors = (100 * (found / exact - 1).abs())[exact > _LEAST_PROBABILITY]
        intensity = (values[0] - values[1]).filter(regex="^intensity").abs().max(axis=None)
        figures = errors.max(axis=None), intensity
        rows.append([relation, *(f"{figure:.3f}" for figure in figures)])
    title = f"Against brute force at {len(table)} cells, wherever P is over {_LEAST_PROBABILITY:g}"
    print_table(title, ["", "Worst, %", "Worst intensity"], rows)


def _random_sites(count: int | None) -> pd.DataFrame:
    cells = np.random.default_rng(0).permutation(job_cells(None, None, MESH_1KM))[:count]
    lon, lat = MESH_1KM.centre(cells)
    return pd.DataFrame({"site_id": cells.astype(str), "lon": lon, "lat": lat})


def _hazard(sources: Path, relation: str, *flags: object) -> Cost:
    return measure_gridcalc("hazard", sources, "--relation", relation, *flags)


def _figures(cost: Cost) -> list[str]:
    return [f"{figure:.0f}" for figure in (cost.wall_s, cost.cpu_s, cost.largest_mb)]


if __name__ == "__main__":
    main()
