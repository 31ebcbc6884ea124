"""The public functions that read a store, and make tables and documents of it."""

from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from gridcalc.api.arguments import (
    Location,
    Locations,
    Names,
    Places,
    checked_seed,
    one_of,
    places,
    text,
    texts,
    truth,
)
from gridcalc.errors import InputError, memory_explained
from gridcalc.host import left_as_found
from gridcalc.inputs.products import PRODUCT_FILE_KEYS, AreaKind, CountsBy, ExportFormat, Language
from gridcalc.inputs.scenario import RegionChoice
from gridcalc.inputs.validation import about
from gridcalc.messages import Message

if TYPE_CHECKING:
    import xarray as xr

    from gridcalc.inputs.exposure.chosen import Sources
    from gridcalc.store.maps import Maps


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

    formats = [one_of("format", name, ExportFormat) for name in texts("format", format) or ()]
    chosen = formats or ["geotiff"], texts("event", event), texts("layer", layer)
    maps, _ = _opened(store, prefecture=prefecture, municipality=municipality, within=within)
    return folder.export(maps, text("out", out), *chosen)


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
            strikes. `retrofit` is a share of the old wooden houses, from 0 to 1. `config` is a
            scenario file, whose region and `products` supply any of these that is not given.

    Returns:
        Land in km², and numbers of people and houses, by JMA class and damage grade.

    Raises:
        InputError: An argument or a file is wrong.
    """
    from gridcalc.results.impact.from_files import impact_of
    from gridcalc.results.impact.table import CountTable, counted_events

    by = None if by is None else one_of("by", by, CountsBy)
    seed = checked_seed(seed)
    ranges = None if ranges is None else truth("ranges", ranges)
    maps, sources = _opened(
        store,
        "facilities",
        exposure=exposure,
        wooden_share=wooden_share,
        municipalities=municipalities,
        curves=curves,
        **options,
    )
    events = counted_events(maps, texts("event", event), truth("envelope", envelope))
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

    chosen = one_of("lang", lang, Language), texts("event", event), checked_seed(seed)
    maps, sources = _opened(
        store,
        exposure=exposure,
        wooden_share=wooden_share,
        municipalities=municipalities,
        curves=curves,
        **options,
    )
    return document.report(maps, sources, text("out", out), *chosen)


@left_as_found()
@memory_explained()
def compare(
    store: Location, *, by: str = "municipality", event: Names = None, **options: Any
) -> pd.DataFrame:
    """The table of `gridcalc compare`: scenarios side by side, and the worst for each area.

    Args:
        store: A store's folder or URL.
        by: The areas: municipality, prefecture or total.
        event: The ids of up to 20 events. None is all.
        **options: The region, `exposure`, `municipalities`, `hour` and the rest, as for `impact`.

    Raises:
        InputError: An argument or a file is wrong.
    """
    from gridcalc.results.comparison import compared_events, comparison_table
    from gridcalc.results.impact.from_files import impact_of

    by = one_of("by", by, AreaKind)
    maps, sources = _opened(store, "facilities", **options)
    events = compared_events(maps, texts("event", event))
    return comparison_table(impact_of(maps, sources), by, events)


@left_as_found()
@memory_explained()
def workbook(
    store: Location,
    out: Location,
    *,
    lang: str = "ja",
    event: Names = None,
    seed: int = 0,
    **options: Any,
) -> Path:
    """Write the Excel workbook of `gridcalc workbook` to `out`, and return its path.

    Args:
        store: A store's folder or URL.
        out: The .xlsx file.
        lang: "ja" or "en".
        event: The ids of the events that get a sheet. None is the ten worst.
        seed, **options: As for `report`.

    Raises:
        InputError: An argument or a file is wrong.
    """
    from gridcalc.results.workbook import document

    chosen = one_of("lang", lang, Language), texts("event", event), checked_seed(seed)
    maps, sources = _opened(store, **options)
    return document.workbook(maps, sources, text("out", out), *chosen)


@left_as_found()
@memory_explained()
def plot(
    store: Location,
    out: Location,
    *,
    figure: str = "map",
    event: str | None = None,
    layer: str | None = None,
    lang: str = "en",
    title: str | None = None,
    slabs: bool = False,
    azimuth: float | None = None,
    **options: Any,
) -> Path:
    """Draw a printable map or a figure as `gridcalc plot` does, and return its path.

    Args:
        store: A store's folder or URL.
        out: A .pdf, .png or .svg file.
        figure: "map" of cells, "towns", "distance" or "section".
        event: An event's id. None is the worst of all, or the strongest.
        layer: What is drawn. None is intensity, or for towns with an exposure, houses collapsed.
        lang: "en" or "ja".
        title: In place of the names of the scenario and the event.
        slabs: Whether a map has the slabs' contours and the volcanic fronts.
        azimuth: Of a section, in degrees clockwise from north.
        **options: As for `report`, but for `config`.

    Raises:
        InputError: An argument or a file is wrong, or has no part in the figure.
    """
    from gridcalc.results import printing

    if azimuth is not None and (isinstance(azimuth, bool) or not isinstance(azimuth, Real)):
        raise InputError(Message("report.bad_azimuth"))
    named = {"event": event, "layer": layer, "title": title}
    event, layer, title = (None if v is None else text(key, v) for key, v in named.items())
    chosen = text("figure", figure), event, layer, one_of("lang", lang, Language), title
    maps, sources = _opened(store, "config", **options)
    return printing.plot(maps, sources, text("out", out), *chosen, truth("slabs", slabs), azimuth)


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


def _opened(store: Location, /, *refused: str, **options: Any) -> tuple["Maps", "Sources"]:
    """A store, cut to the region among the `options`, and what the others say to count."""
    from gridcalc.inputs.exposure.chosen import Sources
    from gridcalc.results.opening import chosen, open_maps

    taken = {*RegionChoice._fields, *Sources._fields, "config"} - {*refused}
    if unknown := sorted(options.keys() - taken):
        raise InputError(about(unknown[0], Message("inputs.no_such_setting")))
    share, within = options.get("wooden_share"), options.pop("within", None)
    if share is not None and (isinstance(share, bool) or not isinstance(share, Real)):
        raise InputError(Message("api.bad_share", value=repr(share)))
    region = RegionChoice(
        places("prefecture", options.pop("prefecture", None)),
        places("municipality", options.pop("municipality", None)),
        None if within is None else Path(text("within", within)),
    )
    files = {key: texts(key, options.get(key)) for key in PRODUCT_FILE_KEYS}
    given = {key: (options | files).get(key) for key in Sources._fields if key in taken}
    config = None if options.get("config") is None else text("config", options["config"])
    region, sources = chosen(region, given, config)
    return open_maps(text("store", store), region, sources), sources
