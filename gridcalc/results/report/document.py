"""The report of a store: the page of its earthquakes, or else of a hazard map or a loss job."""

from collections.abc import Sequence
from pathlib import Path

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.areas import ALL_AREAS
from gridcalc.inputs.exposure.chosen import Sources
from gridcalc.messages import Message
from gridcalc.results.files import output_path
from gridcalc.results.impact.cautions import cautions
from gridcalc.results.impact.counts import Impact
from gridcalc.results.impact.from_files import impact_of
from gridcalc.results.report import inputs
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
        warnings=_warnings(scene, impact),
        answer_note=_answer_note(scene, impact),
        impact_notes=_impact_notes(scene, impact) if impact else [],
        events_cut=listed < len(maps.events)
        and words("events_cut", shown=f"{listed:,}", count=f"{len(maps.events):,}"),
        inputs=_inputs(scene, impact),
        content=content,
    )


def _warnings(scene: Scene, impact: Impact | None) -> list[str]:
    words = scene.words
    caveat = "caveat_with_readings" if impact and impact.peaks.observed else "caveat"
    warnings = [words(caveat), *map(words.stored_text, scene.maps.warnings)]
    if "event_term" in scene.maps.events and caveat == "caveat":
        warnings.append(words("readings_not_kept"))
    if scene.slab_caveat:
        warnings.append(scene.slab_caveat)
    if impact and impact.uncovered.any():
        count, cells = f"{impact.uncovered.sum():,}", f"{len(scene.maps.cells):,}"
        warnings.append(words("uncovered", count=count, cells=cells))
    if impact:
        # First, since they are about the answer just above.
        warnings[:0] = map(words.sentence, cautions(impact))
    return warnings


def _answer_note(scene: Scene, impact: Impact | None) -> str:
    if not (impact and impact.exposure):
        return scene.words("no_exposure")
    if not (impact.estimates and impact.has_losses):
        return ""
    keys = ["shaking_alone", *["range_meaning"] * impact.estimates.scatter.is_known]
    keys += ["mean_meaning"] * impact.estimates.has_means
    return " ".join(map(scene.words, keys))


def _impact_notes(scene: Scene, impact: Impact) -> list[str]:
    words, exposure = scene.words, impact.exposure
    notes = [*([words("people_note")] if exposure else []), words("area_note"), words("rounded")]
    if exposure and exposure.wooden_share is not None:
        notes.append(words("share_note", percent=f"{100 * exposure.wooden_share:g}"))
    if exposure and exposure.has_default_share:
        notes.append(words("default_share_note"))
    if impact.estimates and impact.has_losses:
        notes += [words("range_note")] * impact.estimates.scatter.is_known + [words("formula_note")]
    if "wooden_houses" in impact.counts:
        notes.append(words("damage_note"))
    notes.append(words("border_note" if impact.municipalities else "bundled_borders"))
    if impact.has_rough_prefectures:
        notes.append(words("rough_borders"))
    return notes


def _inputs(scene: Scene, impact: Impact | None) -> dict[str, inputs.Lines]:
    """The report's inputs: for each heading its lines, each with a remark in small print."""
    maps, words = scene.maps, scene.words
    curves = [
        f"D{grade} ({curve['median']:g}, {curve['sigma']:g})"
        for grade, curve in enumerate(maps.attributes["fragility"], start=1)
    ]
    return {
        "relations": inputs.relation_lines(scene),
        "ground": inputs.ground_lines(scene),
        "slabs": [(scene.slab_caveat or words(scene.slab_origin), "")],
        "curves": _curves(impact),
        "fragility": [(" · ".join(curves), "")] if maps.has_intensity else [],
        "settings": inputs.setting_lines(maps),
        "files": inputs.file_lines(maps, impact.files if impact else ()),
    }


def _curves(impact: Impact | None) -> inputs.Lines:
    """The damage curves of the report's tables. With `--curves` they differ from the maps' own."""
    if not (impact and impact.estimates):
        return []
    name, own = impact.estimates.curves
    lines = [f"{kind}: " + " · ".join(f"({m:g}, {s:g})" for m, s in pair) for kind, pair in own]
    is_named = not all(map(impact.estimates.curves.own_pair, impact.homes.houses))
    return [(line, "") for line in [name] * (is_named or not own) + lines]
