"""What a document about earthquakes says beside its numbers: warnings, methods and inputs."""

from gridcalc.results.impact.cautions import cautions
from gridcalc.results.impact.counts import Impact
from gridcalc.results.report import inputs
from gridcalc.results.report.scene import Scene


def warnings_of(scene: Scene, impact: Impact | None) -> list[str]:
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


def answer_note(scene: Scene, impact: Impact | None) -> str:
    if not (impact and impact.exposure):
        return scene.words("no_exposure")
    if not (impact.estimates and impact.has_losses):
        return ""
    keys = ["shaking_alone", *["range_meaning"] * impact.estimates.scatter.is_known]
    keys += ["mean_meaning"] * impact.estimates.has_means
    return " ".join(map(scene.words, keys))


def impact_notes(scene: Scene, impact: Impact) -> list[str]:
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


def inputs_of(scene: Scene, impact: Impact | None) -> dict[str, inputs.Lines]:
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
