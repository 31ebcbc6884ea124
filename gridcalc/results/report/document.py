"""The report of a store: the page of its earthquakes, or else of a hazard map or a loss job."""

from collections.abc import Sequence
from functools import partial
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
from gridcalc.results.report.languages import Json, Scenes
from gridcalc.results.report.payload import payload
from gridcalc.results.report.rendering import write_page
from gridcalc.results.report.scene import Scene
from gridcalc.store.maps import Maps

MOST_NAMED_EVENTS = 50

_SCRIPTS = ("counts.js", "answer.js", "comparison.js", "facilities.js", "event_list.js", "main.js")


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
        language: `en` or `ja`, which the page opens in. It holds both.
        event_ids: The events to give in full. By default, the ten worst.
        seed: The seed of the simulated maps from which the ranges of losses come.

    Raises:
        InputError: An event is unknown, or too many are named.
    """
    if impact:
        impact.count_alike(ALL_AREAS)
    scenes = Scenes(maps, language)
    if event_ids:
        maps.require_event_maps()
    if maps.horizon:
        write_hazard_report(scenes, maps.horizon, path)
        return
    named = maps.choose_events(event_ids) if event_ids else []
    if len(named) > MOST_NAMED_EVENTS:
        raise InputError(Message("results.too_many_events", most=MOST_NAMED_EVENTS))
    for scene in scenes.each.values():
        # So that a changed file is warned of once.
        scene.slab_origin = scenes.first.slab_origin
    content = payload(scenes, impact, named, seed)
    listed = sum("row" in entry for entry in content["entries"])
    texts = partial(_texts, impact=impact, listed=listed)
    write_page(scenes, path, "report", _SCRIPTS, texts, content, impact)


def _texts(scene: Scene, impact: Impact | None, listed: int) -> Json:
    words, count = scene.words, len(scene.maps.events)
    return {
        "title": words("damage_title") if impact and impact.has_losses else None,
        "warnings": notes.warnings_of(scene, impact),
        "answer_note": notes.answer_note(scene, impact),
        "impact_notes": notes.impact_notes(scene, impact) if impact else [],
        "events_cut": words("events_cut", shown=f"{listed:,}", count=f"{count:,}")
        * (listed < count),
        "inputs": notes.inputs_of(scene, impact),
    }
