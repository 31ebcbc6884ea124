"""The functions behind the public names in `gridcalc`."""

import os
from typing import Any

import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.ground.lists import read_sites
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.job.predict import predictions
from gridcalc.job.prepare import prepare
from gridcalc.job.steps import execute, workers_for

Location = str | os.PathLike[str]
_MAP_KEYS = {"out", "bbox", "mesh", "summary", "tile_size", "schedule"}


def run(
    catalog: Location | None = None,
    out: Location | None = None,
    *,
    config: Location | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> str:
    """Compute a catalog's maps as `gridcalc run --direct` does, and return the store's location.

    `settings` are the keys of a scenario file, and win over those in `config`. The work runs in
    this process unless `workers` or `scheduler` asks for Dask.
    """
    job = prepare(load_scenario(config, {"catalog": catalog, "out": out, **settings}))
    return execute(job, workers_for(workers, scheduler, small_job=float("inf"))).store


def predict(
    catalog: Location | None, sites: Location, *, config: Location | None = None, **settings: Any
) -> pd.DataFrame:
    """The table of `gridcalc predict`, unrounded: a row for each event and site."""
    if for_maps := sorted(settings.keys() & _MAP_KEYS):
        raise InputError(f"predict takes no {for_maps[0]}, which is a setting of maps")
    scenario = load_scenario(config, {"catalog": catalog, **settings})
    _, parts = predictions(scenario, read_sites(sites))
    return pd.concat(parts, ignore_index=True)
