"""Writes the products of a store into a folder, by the code of the commands."""

import logging
from pathlib import Path, PureWindowsPath
from typing import Any

from gridcalc.inputs.exposure.areas import ALL_AREAS
from gridcalc.inputs.exposure.chosen import Sources, read_once
from gridcalc.inputs.locations import is_remote
from gridcalc.inputs.products import WantedProducts
from gridcalc.inputs.scenario_file import PATH_KEYS, SECTION_PATH_KEYS
from gridcalc.job.exposure import MOST_ROWS
from gridcalc.messages import Message
from gridcalc.results.export.folder import choose, write_export
from gridcalc.results.files import excel_stream
from gridcalc.results.impact.counts import Impact
from gridcalc.results.impact.from_files import impact_of
from gridcalc.results.impact.table import CountTable, counted_events
from gridcalc.store.maps import Maps

logger = logging.getLogger(__name__)

EXPORTS, PRINTED = "gis", "maps"


def write_products(maps: Maps, wanted: WantedProducts, sources: Sources, folder: Path) -> None:
    """Write what is `wanted` of the `maps` into an empty `folder`."""
    has_documents = wanted.report or wanted.workbook or wanted.print
    needs_impact = wanted.counts or (has_documents and maps.has_intensity)
    impact = impact_of(maps, sources, read_once) if needs_impact else None
    has_events = maps.event_layers or (impact and impact.stored)
    event_ids = _largest(maps, wanted.largest) if has_events else None
    if impact:
        impact.simulate_together(ALL_AREAS if wanted.report or wanted.workbook else wanted.counts)
    for by in wanted.counts:
        assert impact
        _write_counts(impact, by, event_ids, folder)
    if maps.is_loss:
        _write_losses(maps, wanted.report, folder)
    for language in () if maps.is_loss else wanted.report:
        from gridcalc.results.report.document import write_report

        write_report(maps, impact, folder / f"report.{language}.html", language)
    with_maps = event_ids if maps.event_layers else None
    for language in wanted.workbook:
        from gridcalc.results.workbook.document import write_workbook

        assert impact
        write_workbook(impact, folder / f"estimate.{language}.xlsx", language)
    if wanted.print:
        from gridcalc.results.printing import write_printed_maps

        languages = sorted({*wanted.report, *wanted.workbook}) or ["en"]
        (folder / PRINTED).mkdir()
        write_printed_maps(maps, impact, folder / PRINTED, wanted.print, languages, with_maps)
    if wanted.export:
        _forget_folders(maps.attributes)
        layers = wanted.layers or list(maps.layers)
        chosen = choose(maps, wanted.export, with_maps, layers)
        write_export(maps, folder / EXPORTS, wanted.export, *chosen)


def _write_losses(maps: Maps, languages: tuple[str, ...], folder: Path) -> None:
    from gridcalc.results.losses.tables import LossTables
    from gridcalc.results.losses.writing import headline, write_tables
    from gridcalc.results.report.loss_document import write_loss_report
    from gridcalc.store.losses import read_losses

    tables = LossTables(read_losses(maps.ledger))
    write_tables(tables, folder)
    for language in languages:
        write_loss_report(maps, tables, folder / f"report.{language}.html", language)
    logger.info(headline(tables))


def _write_counts(impact: Impact, by: str, event_ids: list[str] | None, folder: Path) -> None:
    maps = impact.maps
    # A summary's own table is of its envelope, so that of its events needs another name.
    tables = {f"counts-{by}.csv": event_ids if maps.event_layers else None}
    if not maps.event_layers and impact.is_stored(by):
        tables[f"counts-{by}-by-event.csv"] = event_ids or maps.event_ids
    elif not maps.event_layers and impact.exposure and by in ALL_AREAS:
        logger.warning(Message("impact.no_event_counts", kind=by, most=MOST_ROWS))
    for name, ids in tables.items():
        with excel_stream(folder / name) as stream:
            CountTable(impact, by, counted_events(maps, ids)).write(stream)


def _largest(maps: Maps, count: int | None) -> list[str] | None:
    if not count or count >= len(maps.events):
        return None
    logger.warning(Message("impact.largest_only", count=count, events=len(maps.events)))
    # Equals go by id, since their order in the store depends on its history.
    ranked = maps.events.sort_values(["mw", "event_id"], ascending=[False, True])
    return ranked["event_id"].head(count).tolist()


def _forget_folders(attributes: dict[str, Any]) -> None:
    """NetCDF and Zarr carry the store's attributes to people with no business in its folders."""
    configuration = attributes["configuration"]
    configuration |= {key: _named(configuration[key]) for key in PATH_KEYS if key in configuration}
    for name, keys in SECTION_PATH_KEYS.items():
        if section := configuration.get(name):
            section |= {key: _named(section[key]) for key in keys}
    checksums: dict[str, str] = {}
    for file, checksum in attributes["input_checksums"].items():
        name = _named(file)
        checksums[f"{name} ({len(checksums) + 1})" if name in checksums else name] = checksum
    attributes["input_checksums"] = checksums


def _named(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_named, value))
    if isinstance(value, dict):
        return value | {"path": _named(value["path"])}
    is_file = value and isinstance(value, str) and not is_remote(value)
    return PureWindowsPath(value).name if is_file else value
