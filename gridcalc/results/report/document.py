"""The report of a store: the page of its earthquakes, or else of a hazard map or a loss job."""

from collections.abc import Sequence
from pathlib import Path

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.areas import ALL_AREAS
from gridcalc.inputs.exposure.chosen import Sources
from gridcalc.messages import Message
from gridcalc.results.files import output_path
from gridcalc.results.impact.counts import Impact
from gridcalc.results.impact.from_files import impact_of
from gridcalc.results.report import notes
from gridcalc.results.report.hazard_document import write_hazard_report
from gridcalc.results.report.payload import payload
from gridcalc.results.report.rendering import write_page
from gridcalc.results.report.scene import Scene
from gridcalc.store.maps import Maps

MOST_NAMED_EVENTS = 50

_SCRIPTS = ("answer.js", "main.js")


def report(
    maps: Maps,
    sources: Sources,
    out: str,
    language: str,
    event_ids: Sequence[str] | None,
    seed: int,
) -> Path:
    """Writes the page of `gridcalc report`, and returns its path."""
    path = output_path(out, maps.location, (".html", ".htm"))
    has_exposure = sources != Sources()
    if maps.is_loss:
        from gridcalc.results.losses.tables import LossTables
        from gridcalc.results.report.loss_document import write_loss_report
        from gridcalc.store.losses import read_losses

        if has_exposure or event_ids or seed:
            raise InputError(Message("results.loss_report_is_fixed"), maps.shown)
        write_loss_report(maps, LossTables(read_losses(maps.ledger)), path, language)
        return path
    if maps.horizon and has_exposure:
        raise InputError(Message("results.hazard_report_counts_nothing"), maps.shown)
    impact = impact_of(maps, sources) if maps.has_intensity or has_exposure else None
    write_report(maps, impact, path, language, event_ids, seed)
    return path


def write_report(
    maps: Maps,
    impact: Impact | None,
    path: Path,
    language: str,
    event_ids: Sequence[str] | None = None,
    seed: int = 0,
) -> None:
    """Writes the report of a store.

    Args:
        maps: The store.
        impact: The counts of land, people and houses, or None for a store without intensity.
        path: The HTML file.
        language: `en` or `ja`.
        event_ids: The events to give in full. By default, the ten worst.
        seed: The seed of the simulated maps from which the ranges of losses come.

    Raises:
        InputError: An event is unknown, or too many are named.
    """
    if impact:
        impact.count_alike(ALL_AREAS)
    scene = Scene(maps, language)
    words = scene.words
    if event_ids:
        maps.require_event_maps()
    if maps.horizon:
        write_hazard_report(scene, maps.horizon, path)
        return
    named = maps.choose_events(event_ids) if event_ids else []
    if len(named) > MOST_NAMED_EVENTS:
        raise InputError(Message("results.too_many_events", most=MOST_NAMED_EVENTS))
    content = payload(scene, impact, named, seed)
    listed = sum("row" in entry for entry in content["entries"])
    write_page(
        scene,
        path,
        "report.html",
        _SCRIPTS,
        warnings=notes.warnings_of(scene, impact),
        answer_note=notes.answer_note(scene, impact),
        impact_notes=notes.impact_notes(scene, impact) if impact else [],
        events_cut=listed < len(maps.events)
        and words("events_cut", shown=f"{listed:,}", count=f"{len(maps.events):,}"),
        inputs=notes.inputs_of(scene, impact),
        content=content,
    )
