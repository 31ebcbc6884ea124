"""The functions behind the public names in `gridcalc`."""

import os
from collections.abc import Iterable
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import pandas as pd

from gridcalc.errors import InputError, memory_explained
from gridcalc.host import left_as_found
from gridcalc.inputs.scenario import CountsBy, ExportFormat, Language

if TYPE_CHECKING:
    import xarray as xr

Location = str | os.PathLike[str]
Locations = Location | Iterable[Location] | None
Names = str | Iterable[str] | None
_MAP_KEYS = {"out", "bbox", "mesh", "summary", "tile_size", "schedule", "products"}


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

    `settings` are the keys of a scenario file, and win over those in `config`. The work runs in
    this process unless `workers` or `scheduler` asks for Dask.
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
    """The table of `gridcalc predict`, unrounded: a row for each event and site."""
    from gridcalc.inputs.ground.lists import read_sites
    from gridcalc.inputs.scenario_file import load_scenario
    from gridcalc.job.predict import predictions

    if for_maps := sorted(settings.keys() & _MAP_KEYS):
        raise InputError(f"predict takes no {for_maps[0]}, which is a setting of maps")
    scenario = load_scenario(config, {"catalog": catalog, **settings})
    _, parts = predictions(scenario, read_sites(sites))
    return pd.concat(parts, ignore_index=True)


@left_as_found()
@memory_explained()
def export(
    store: Location,
    out: Location,
    *,
    format: Names = "geotiff",
    event: Names = None,
    layer: Names = None,
) -> Path:
    """Write a store's layers into the folder `out` as `gridcalc export` does, and return it."""
    from gridcalc.results.export import folder
    from gridcalc.store.maps import Maps

    formats = [_one_of("format", name, ExportFormat) for name in _texts("format", format) or ()]
    chosen = formats or ["geotiff"], _texts("event", event), _texts("layer", layer)
    return folder.export(Maps(_text("store", store)), _text("out", out), *chosen)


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
) -> pd.DataFrame:
    """The table of `gridcalc impact`, rounded as it is: a row for each event and area."""
    from gridcalc.results.impact.from_files import impact_of
    from gridcalc.results.impact.table import count_tables, counted_events
    from gridcalc.store.maps import Maps

    by = None if by is None else _one_of("by", by, CountsBy)
    who, seed = _exposure_arguments(exposure, wooden_share, municipalities, curves), _seed(seed)
    ranges = None if ranges is None else _truth("ranges", ranges)
    maps = Maps(_text("store", store))
    events = counted_events(maps, _texts("event", event), _truth("envelope", envelope))
    tables = count_tables(impact_of(maps, *who), by, events, ranges, seed)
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
) -> Path:
    """Write the HTML page of `gridcalc report` to `out`, and return its path."""
    from gridcalc.results.report import document

    chosen = _one_of("lang", lang, Language), _texts("event", event), _seed(seed)
    who = _exposure_arguments(exposure, wooden_share, municipalities, curves)
    return document.report(_text("store", store), _text("out", out), *chosen, *who)


@left_as_found()
@memory_explained()
def open_store(location: Location) -> "xr.Dataset":
    """A store as a lazy dataset, in real units with NaN at sea. Select before you load.

    The location is a folder, or an s3://, http:// or https:// URL.
    """
    from gridcalc.store import reader

    return reader.open_store(location)


def _exposure_arguments(
    exposure: Any, share: Any, municipalities: Any, curves: Any
) -> tuple[Any, ...]:
    if share is not None and (isinstance(share, bool) or not isinstance(share, Real)):
        raise InputError(f"wooden_share is a fraction from 0 to 1, not {share!r}")
    listed = _texts("municipalities", municipalities)
    return _texts("exposure", exposure), share, listed, _texts("curves", curves)


def _text(keyword: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or value == "":
        found = "empty text" if isinstance(value, str) else type(value).__name__
        raise InputError(f"{keyword} must be text or a path, not {found}")
    return str(os.fspath(value))


def _texts(keyword: str, values: Any) -> list[str] | None:
    if values is None:
        return None
    # A table would be gone through by its columns' names.
    is_many = isinstance(values, Iterable) and not isinstance(values, str | bytes | pd.DataFrame)
    texts = [_text(keyword, value) for value in (values if is_many else [values])]
    if not texts and keyword in ("event", "layer", "format"):
        # As from a filter that matched nothing, which must not come to mean all.
        raise InputError(f"{keyword} is an empty list; leave it out for the default")
    return texts


def _one_of(keyword: str, value: Any, kind: Any) -> str:
    if not isinstance(value, str) or value not in get_args(kind):
        raise InputError(f"{keyword} must be one of {', '.join(get_args(kind))}, not {value!r}")
    return value


def _truth(keyword: str, value: Any) -> bool:
    if not pd.api.types.is_bool(value):
        raise InputError(f"{keyword} must be True or False, not {value!r}")
    return bool(value)


def _seed(seed: Any) -> int:
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}")
    return int(seed)
