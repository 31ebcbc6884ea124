"""The public functions that compute: maps, sites, hazard and loss."""

from numbers import Real
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from gridcalc.api.arguments import Location, one_of, text
from gridcalc.errors import InputError, memory_explained
from gridcalc.host import left_as_found
from gridcalc.inputs.scenario import (
    DisaggregateBy,
    HazardSettings,
    LossSettings,
    MeshSize,
    RegionChoice,
    Scenario,
    merged,
)
from gridcalc.messages import Message

_MAP_KEYS = {"out", "bbox", "mesh", "summary", "tile_size", "schedule", "products"}
_MAP_KEYS |= {*RegionChoice._fields}


@left_as_found()
@memory_explained()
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

    Args:
        catalog: A file, folder or URL of earthquakes. None is the one that `config` names.
        out: The Zarr store to write: a folder or an s3:// URL. None is that of `config`.
        config: A scenario file, in YAML.
        workers: The number of local Dask workers. With neither this nor `scheduler`, the work
            runs in this process.
        scheduler: The tcp:// or tls:// address of a running Dask scheduler.
        **settings: Any keys of a scenario file, which win over those in `config`: for example
            `bbox` (west, south, east and north, in degrees), `relation`, `site` or `products`.
            The scenario.yaml of `gridcalc examples` describes each, with its unit.

    Raises:
        InputError: The scenario or one of its files is wrong.
        JobError: The work failed. Finished tiles are kept for the next call.
    """
    from gridcalc.inputs.scenario_file import load_scenario
    from gridcalc.job.steps import workers_for
    from gridcalc.results.whole_job import checked_job, run_job

    job = checked_job(load_scenario(config, {"catalog": catalog, "out": out, **settings}))
    outcome, _ = run_job(job, workers_for(workers, scheduler, small_job=float("inf")))
    return outcome.store


@left_as_found()
@memory_explained()
def predict(
    catalog: Location | None, sites: Location, *, config: Location | None = None, **settings: Any
) -> pd.DataFrame:
    """The table of `gridcalc predict`, unrounded: a row for each event and site.

    Args:
        catalog: A file, folder or URL of earthquakes. None is the one that `config` names.
        sites: Points in a GIS file, or a table of `lon` and `lat` in degrees. It may have
            `site_id`, the ground, a building's `structure` and `built`, and any of your own.
        config: A scenario file, in YAML.
        **settings: Keys of a scenario file, as for `run`, but none that is only for maps.

    Raises:
        InputError: The scenario or one of its files is wrong.
    """
    from gridcalc.inputs.ground.lists import read_sites
    from gridcalc.job.predict import predictions

    scenario = _for_sites(config, {"catalog": catalog, **settings})
    _, parts, _ = predictions(scenario, read_sites(sites, with_houses=True))
    return pd.concat(parts, ignore_index=True)


@left_as_found()
@memory_explained()
def hazard(
    sources: Location | None = None,
    out: Location | None = None,
    *,
    sites: Location | None = None,
    config: Location | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> str | pd.DataFrame:
    """Compute how likely each intensity is, as `gridcalc hazard --direct` does.

    Args:
        sources: J-SHIS's folder or zip, a catalog with rates, or a history of earthquakes. None is
            the `catalog` of `config`.
        out: The Zarr store to write: a folder or an s3:// URL. None is that of `config`.
        sites: In place of `out`, a list of sites as for `predict`.
        config, workers, scheduler: As for `run`.
        **settings: The keys of a scenario's `hazard` section, such as `years`, `from_year` and
            `return_periods`; and its other keys, as for `run`, such as `relation` or `select`.

    Returns:
        The store's location. With `sites`, a row for each site, unrounded.

    Raises:
        InputError: The scenario or one of its files is wrong.
        JobError: The work failed. A map's finished tiles are kept for the next call.
    """
    settings = _with_section("hazard", HazardSettings, settings)
    if sites is None:
        return run(sources, out, config=config, workers=workers, scheduler=scheduler, **settings)
    from gridcalc.inputs.ground.lists import read_sites
    from gridcalc.job.intake import read_inputs
    from gridcalc.job.site_hazard import site_hazard
    from gridcalc.job.steps import workers_for

    scenario = _for_sites(config, {"catalog": sources, **({"out": out} if out else {}), **settings})
    table, where = read_sites(text("sites", sites)), workers_for(workers, scheduler, float("inf"))
    return site_hazard(scenario, read_inputs(scenario), table, where)


@left_as_found()
@memory_explained()
def disaggregate(
    sources: Location | None,
    at: str | tuple[float, float],
    *,
    intensity: float | None = None,
    by: str = "source",
    config: Location | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """The table of `gridcalc disaggregate`, unrounded: which sources give a place its hazard.

    Args:
        sources: As for `hazard`.
        at: A longitude and a latitude in degrees, or a mesh code as text.
        intensity: A JMA intensity. None is that of the one value in `return_periods`, or else 5.5.
        by: What a row is: "source" or "magnitude_distance".
        config: A scenario file, in YAML.
        **settings: As for `hazard`, but none that is only for maps.

    Raises:
        InputError: An argument or a file is wrong, or no source can give that intensity there.
    """
    from gridcalc.job.intake import read_inputs
    from gridcalc.results import disaggregation

    if intensity is not None and (isinstance(intensity, bool) or not isinstance(intensity, Real)):
        raise InputError(Message("hazard.intensity_not_number", value=repr(intensity)))
    place = ",".join(map(str, at)) if isinstance(at, tuple | list) else text("at", at)
    scenario = _for_sites(
        config, _with_section("hazard", HazardSettings, {"catalog": sources, **settings})
    )
    kind: Any = one_of("by", by, DisaggregateBy)
    return disaggregation.disaggregate(
        scenario, read_inputs(scenario), place, intensity, kind
    ).table


@left_as_found()
@memory_explained()
def loss(
    catalog: Location | None = None,
    portfolio: Location | None = None,
    out: Location | None = None,
    *,
    config: Location | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> Path:
    """Compute a portfolio's losses as `gridcalc loss --direct` does, and return their folder.

    Args:
        catalog: Scenarios, a catalog with rates or with simulated years, or a source model as for
            `hazard`. None is the one that `config` names.
        portfolio: A table of buildings with values, an OED location file, a census's files, or
            "census" for the download. None is that of `config`.
        out: The folder for events.csv, annual.csv, exceedance.csv and the rest. None is that of
            `config`.
        config, workers, scheduler: As for `run`.
        **settings: The keys of a scenario's `loss` section, such as `payout`, `compare`, `seed`
            and `simulated_years`; and its other keys, as for `run`, such as `relation` or `site`.

    Raises:
        InputError: The scenario or one of its files is wrong.
        JobError: The work failed. Finished batches of earthquakes are kept for the next call.
    """
    from gridcalc.inputs.scenario_file import load_scenario
    from gridcalc.job.steps import workers_for
    from gridcalc.results.loss_folder import LossFolder
    from gridcalc.results.whole_job import run_job

    given = {"catalog": catalog, "out": out, "portfolio": portfolio, **settings}
    folder = LossFolder(load_scenario(config, _with_section("loss", LossSettings, given)))
    run_job(folder.job, workers_for(workers, scheduler, small_job=float("inf")))
    folder.fill()
    return folder.path


def _with_section(
    name: str, kind: type[HazardSettings], settings: dict[str, Any]
) -> dict[str, Any]:
    own = kind.model_fields
    given = {key: value for key, value in settings.items() if key in own and value is not None}
    return merged({key: settings[key] for key in settings if key not in own}, {name: given})


def _for_sites(config: Location | None, settings: dict[str, Any]) -> Scenario:
    from gridcalc.inputs.scenario_file import load_scenario

    # A size of cell also says where a site's ground is looked up.
    is_size = str(settings.get("mesh")) in map(str, get_args(MeshSize))
    if for_maps := sorted(settings.keys() & _MAP_KEYS - ({"mesh"} if is_size else set())):
        raise InputError(Message("api.only_for_maps", name=for_maps[0]))
    return load_scenario(config, settings)
