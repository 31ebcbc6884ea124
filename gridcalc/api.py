"""The functions behind the public names in `gridcalc`."""

import os
from collections.abc import Iterable
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import pandas as pd

from gridcalc.errors import InputError, memory_explained
from gridcalc.host import left_as_found
from gridcalc.inputs.scenario import (
    PRODUCT_FILE_KEYS,
    CountsBy,
    DisaggregateBy,
    ExportFormat,
    HazardSettings,
    Language,
    LossSettings,
    RegionChoice,
    Scenario,
    merged,
)
from gridcalc.inputs.validation import about
from gridcalc.messages import Message, joined

if TYPE_CHECKING:
    import xarray as xr

    from gridcalc.inputs.exposure.chosen import Sources
    from gridcalc.store.maps import Maps

Location = str | os.PathLike[str]
Locations = Location | Iterable[Location] | None
Names = str | Iterable[str] | None
Places = str | int | Iterable[str | int] | None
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
        sites: A table of `site_id`, `lon` and `lat` in degrees, any columns of the ground, and
            optionally each building's `structure` and the year in which it was `built`.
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
        sites: In place of `out`, a table of `site_id`, `lon` and `lat` in degrees, and any ground.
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
    table, where = read_sites(_text("sites", sites)), workers_for(workers, scheduler, float("inf"))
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
    place = ",".join(map(str, at)) if isinstance(at, tuple | list) else _text("at", at)
    scenario = _for_sites(
        config, _with_section("hazard", HazardSettings, {"catalog": sources, **settings})
    )
    kind: Any = _one_of("by", by, DisaggregateBy)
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


@left_as_found()
@memory_explained()
def export(
    store: Location,
    out: Location,
    *,
    format: Names = "geotiff",
    event: Names = None,
    layer: Names = None,
    prefecture: Places = None,
    municipality: Places = None,
    within: Location | None = None,
) -> Path:
    """Write a store's layers into the folder `out` as `gridcalc export` does, and return it.

    Args:
        store: A store's folder or URL.
        out: The folder, which gets EVENT_ID/LAYER.tif and the rest. Other files in it stay.
        format: One or more of geotiff, gpkg, geojson, csv, parquet, netcdf, zarr3 and qgis, or
            for a hazard map jshis too.
        event: One or more event ids. None is all.
        layer: One or more layers, such as "intensity". None is all.
        prefecture, municipality, within: A region, as for `impact`.

    Raises:
        InputError: An argument is wrong, or the store lacks such an event or layer.
    """
    from gridcalc.results.export import folder

    formats = [_one_of("format", name, ExportFormat) for name in _texts("format", format) or ()]
    chosen = formats or ["geotiff"], _texts("event", event), _texts("layer", layer)
    maps, _ = _opened(store, prefecture=prefecture, municipality=municipality, within=within)
    return folder.export(maps, _text("out", out), *chosen)


@left_as_found()
@memory_explained()
def impact(
    store: Location,
    *,
    by: str | None = None,
    event: Names = None,
    envelope: bool = False,
    ranges: bool | None = None,
    exposure: Locations = None,
    wooden_share: float | None = None,
    municipalities: Locations = None,
    curves: Locations = None,
    seed: int = 0,
    **options: Any,
) -> pd.DataFrame:
    """The table of `gridcalc impact`, rounded as it is: a row for each event and area.

    Args:
        store: A store's folder or URL.
        by: The areas: total, prefecture, municipality or cell. None is municipality if
            `municipalities` is given, and else prefecture.
        event: One or more event ids. None is all.
        envelope: Count by each cell's greatest intensity of all events, and not by event.
        ranges: Whether to simulate the range of houses lost. None does so for up to 10 events.
        exposure: Files or folders of people and houses by mesh cell, or "census" for the download.
        wooden_share: Wooden houses per household, from 0 to 1. None goes by how densely a cell
            is settled.
        municipalities: Files or folders of boundaries or of the official mesh list, or
            "municipalities" for the download. None is the bundled towns.
        curves: The curves of the official damage grades: a name such as "cabinet_office", or a
            table by kind of house, with later ones on top. None is the store's.
        seed: The seed of the simulation of the ranges, 0 or more.
        **options: `prefecture` and `municipality`, each one or more names or codes, or `within`,
            a file of polygons, cut the table to a region. `area_field` is the field that names
            the districts of `municipalities`. `hour`, from 0 to 23, is when the earthquake
            strikes. `retrofit` is a share of the old wooden houses, from 0 to 1.

    Returns:
        Land in km², and numbers of people and houses, by JMA class and damage grade.

    Raises:
        InputError: An argument or a file is wrong.
    """
    from gridcalc.results.impact.from_files import impact_of
    from gridcalc.results.impact.table import CountTable, counted_events

    by = None if by is None else _one_of("by", by, CountsBy)
    seed = _seed(seed)
    if "facilities" in options:
        raise InputError(about("facilities", Message("inputs.no_such_setting")))
    ranges = None if ranges is None else _truth("ranges", ranges)
    maps, sources = _opened(
        store,
        exposure=exposure,
        wooden_share=wooden_share,
        municipalities=municipalities,
        curves=curves,
        **options,
    )
    events = counted_events(maps, _texts("event", event), _truth("envelope", envelope))
    tables = CountTable(impact_of(maps, sources), by, events, ranges, seed)
    return pd.concat(tables, ignore_index=True)


@left_as_found()
@memory_explained()
def report(
    store: Location,
    out: Location,
    *,
    lang: str = "en",
    event: Names = None,
    exposure: Locations = None,
    wooden_share: float | None = None,
    municipalities: Locations = None,
    curves: Locations = None,
    seed: int = 0,
    **options: Any,
) -> Path:
    """Write the HTML page of `gridcalc report` to `out`, and return its path.

    Args:
        store: A store's folder or URL.
        out: The HTML file.
        lang: "en" or "ja".
        event: The ids of the events to give in full. None is the ten worst.
        exposure, wooden_share, municipalities, curves, seed, **options: As for `impact`; and
            `facilities`, files or folders of points to show and list.

    Raises:
        InputError: An argument or a file is wrong.
    """
    from gridcalc.results.report import document

    chosen = _one_of("lang", lang, Language), _texts("event", event), _seed(seed)
    maps, sources = _opened(
        store,
        exposure=exposure,
        wooden_share=wooden_share,
        municipalities=municipalities,
        curves=curves,
        **options,
    )
    return document.report(maps, sources, _text("out", out), *chosen)


@left_as_found()
@memory_explained()
def open_store(location: Location) -> "xr.Dataset":
    """A store as a lazy dataset, in real units with NaN at sea. Select before you load.

    Args:
        location: A folder, or an s3://, http:// or https:// URL.

    Raises:
        InputError: No finished store is there.
    """
    from gridcalc.store import reader

    return reader.open_store(location)


def _with_section(
    name: str, kind: type[HazardSettings], settings: dict[str, Any]
) -> dict[str, Any]:
    own = kind.model_fields
    given = {key: value for key, value in settings.items() if key in own and value is not None}
    return merged({key: settings[key] for key in settings if key not in own}, {name: given})


def _for_sites(config: Location | None, settings: dict[str, Any]) -> Scenario:
    from gridcalc.inputs.scenario_file import load_scenario

    if for_maps := sorted(settings.keys() & _MAP_KEYS):
        raise InputError(Message("api.only_for_maps", name=for_maps[0]))
    return load_scenario(config, settings)


def _opened(store: Location, **options: Any) -> tuple["Maps", "Sources"]:
    """A store, cut to the region among the `options`, and what the others say to count."""
    from gridcalc.inputs.exposure.chosen import Sources
    from gridcalc.results.opening import open_maps

    if unknown := sorted(options.keys() - {*RegionChoice._fields, *Sources._fields}):
        raise InputError(about(unknown[0], Message("inputs.no_such_setting")))
    share, within = options.get("wooden_share"), options.pop("within", None)
    if share is not None and (isinstance(share, bool) or not isinstance(share, Real)):
        raise InputError(Message("api.bad_share", value=repr(share)))
    region = RegionChoice(
        _places("prefecture", options.pop("prefecture", None)),
        _places("municipality", options.pop("municipality", None)),
        None if within is None else Path(_text("within", within)),
    )
    files = {key: _texts(key, options.get(key)) for key in PRODUCT_FILE_KEYS}
    sources = Sources.checked(**options | files)
    return open_maps(_text("store", store), region, sources), sources


def _places(keyword: str, values: Any) -> list[str]:
    """Names, or codes as text or as numbers."""
    if values is None:
        return []
    is_many = isinstance(values, Iterable) and not isinstance(values, str)
    if not (listed := list(values) if is_many else [values]):
        raise InputError(Message("api.empty_list", name=keyword))
    return [str(v) if isinstance(v, Integral) else _text(keyword, v) for v in listed]


def _text(keyword: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or value == "":
        found = Message("api.empty_text") if isinstance(value, str) else type(value).__name__
        raise InputError(Message("api.not_text", name=keyword, found=found))
    return str(os.fspath(value))


def _texts(keyword: str, values: Any) -> list[str] | None:
    if values is None:
        return None
    # A table would be gone through by its columns' names.
    is_many = isinstance(values, Iterable) and not isinstance(values, str | bytes | pd.DataFrame)
    texts = [_text(keyword, value) for value in (values if is_many else [values])]
    if not texts and keyword in ("event", "layer", "format"):
        # As from a filter that matched nothing, which must not come to mean all.
        raise InputError(Message("api.empty_list", name=keyword))
    return texts


def _one_of(keyword: str, value: Any, kind: Any) -> str:
    if not isinstance(value, str) or value not in get_args(kind):
        choices = joined(get_args(kind))
        raise InputError(
            Message("api.not_one_of", name=keyword, choices=choices, value=repr(value))
        )
    return value


def _truth(keyword: str, value: Any) -> bool:
    if not pd.api.types.is_bool(value):
        raise InputError(Message("api.not_bool", name=keyword, value=repr(value)))
    return bool(value)


def _seed(seed: Any) -> int:
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(Message("api.bad_seed", value=repr(seed)))
    return int(seed)
