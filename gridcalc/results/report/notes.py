"""What a document about earthquakes says beside its numbers: warnings, methods and inputs."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gridcalc.job.totals.area_counts import DAMAGED
from gridcalc.messages import some_of, translated
from gridcalc.model.layers import PREFECTURE
from gridcalc.model.losses.curves import OFFICIAL_GRADES
from gridcalc.model.losses.people import at_home
from gridcalc.model.losses.stock import KINDS, OKINAWA
from gridcalc.results.impact.cautions import cautions
from gridcalc.results.impact.counts import STRONG_CLASS, Impact
from gridcalc.results.report import inputs
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.stored_warnings import stored_warnings

_NAMED_FILES = 3
_DAMAGE_MAPS = {f"damage_{grade}" for grade in OFFICIAL_GRADES}


def warnings_of(scene: Scene, impact: Impact | None) -> list[str]:
    words = scene.words
    caveat = "caveat_with_readings" if impact and impact.peaks.observed else "caveat"
    if not scene.maps.has_intensity:
        caveat = "caveat_of_motion"
    warnings = [words(caveat), *stored_warnings(scene)]
    if "event_term" in scene.maps.events and caveat == "caveat":
        warnings.append(words("readings_not_kept"))
    if scene.slab_caveat and _has_slab_events(scene):
        warnings.append(scene.slab_caveat)
    if impact and _matters(scene, impact.uncovered):
        count, cells = f"{impact.uncovered.sum():,}", f"{len(scene.maps.cells):,}"
        key = "all_uncovered" if impact.uncovered.all() else "uncovered"
        warnings.append(words(key, count=count, cells=cells))
    if impact:
        # First, since they are about the answer just above.
        warnings[:0] = map(words.sentence, cautions(impact))
        warnings += map(words.sentence, impact.notes)
        if (share := at_home(impact.hour)) < 1:
            warnings.append(words("hour_note", hour=impact.hour, percent=100 * share))
    return warnings


def answer_note(scene: Scene, impact: Impact | None) -> str:
    if not (impact and impact.exposure):
        return scene.words("no_exposure")
    if not (impact.estimates and impact.has_losses):
        return ""
    keys = ["range_meaning"] * _has_ranges(impact)
    keys += ["mean_meaning"] * (impact.estimates.has_means and len(scene.maps.events) > 1)
    return scene.words.run_on([left_out(scene, impact), *map(scene.words, keys)])


def left_out(scene: Scene, impact: Impact) -> str:
    """The sentence in which every document says what its damage does not include."""
    return scene.words("shaking_alone" if "other_houses" in impact.counts else "wooden_alone")


def impact_notes(scene: Scene, impact: Impact) -> list[str]:
    """How a report's tables were counted."""
    notes = method_notes(scene, impact, _has_ranges(impact))
    notes += [scene.words("rounded")] * bool(impact.exposure)
    return notes + [scene.words("damage_note")] * ("wooden_houses" in impact.counts)


def method_notes(scene: Scene, impact: Impact, has_ranges: bool) -> list[str]:
    """Those of `impact_notes` that hold however the numbers are shown."""
    words, exposure, area = scene.words, impact.exposure, scene.maps.area
    notes = [words("region_note", name=area.name(words.language))] if area else []
    notes += [words("people_note")] * ("people" in impact.counts)
    has_sea = scene.maps.is_of_first_release and not area
    notes += [words("whole_cells_note" if has_sea else "area_note"), _borders(scene, impact)]
    if impact.has_rough_prefectures:
        notes.append(words("rough_borders"))
    if exposure and exposure.wooden_share is not None:
        notes.append(words("share_note", percent=f"{100 * exposure.wooden_share:g}"))
    if exposure and exposure.has_default_share:
        has_okinawa = _matters(scene, scene.maps.stored(PREFECTURE.name) == OKINAWA)
        keys = ["default_share_note", *["okinawa_note"] * has_okinawa]
        notes.append(words.run_on(map(words, keys)))
    if impact.has_losses:
        notes += [words("ages_note")] * _has_undated_houses(impact)
        notes += [words("range_note")] * has_ranges + [words("formula_note")]
        notes += [words("night_note", hour=impact.hour)] * (at_home(impact.hour) == 1)
    if impact.retrofit:
        notes.append(words("retrofit_note", percent=100 * impact.retrofit))
    return notes


def inputs_of(scene: Scene, impact: Impact | None) -> dict[str, inputs.Lines]:
    """The report's inputs: for each heading its lines, each with a remark in small print."""
    maps, words = scene.maps, scene.words
    takai = [
        f"D{grade} ({curve['median']:g}, {curve['sigma']:g})"
        for grade, curve in enumerate(maps.attributes["fragility"], start=1)
    ]
    has_takai = DAMAGED.keys() & maps.layers.keys() or (impact and "wooden_houses" in impact.counts)
    slabs, curves = scene.slab_caveat or words(scene.slab_origin), _curves(scene, impact)
    # The job's own curves matter only to its maps of damage, and are mostly those of the tables.
    name = inputs.term("value", str(maps.attributes["configuration"].get("curves")), words.language)
    is_needed = _DAMAGE_MAPS & maps.layers.keys() and curves != [(name, "")]
    unused = [] if is_needed else ["curves"]
    return {
        "scope": inputs.scope_lines(scene),
        "assumed": assumed_lines(impact, words.language) if impact else [],
        "relations": inputs.relation_lines(scene),
        "ground": inputs.ground_lines(scene),
        "slabs": [(slabs, "")] * _has_slab_events(scene),
        "curves": curves,
        "fragility": [(" · ".join(takai), "")] * bool(has_takai),
        "settings": inputs.setting_lines(maps, unused, words.language),
        "files": inputs.file_lines(scene, *_files_by_kind(impact)),
    }


def _files_by_kind(impact: Impact | None) -> list[list[Path]]:
    if not impact:
        return []
    parts = (impact.exposure, impact.municipalities, impact.facilities)
    kinds = [[*part.files] for part in parts if part]
    sorted_out = {file for files in kinds for file in files}
    return [*kinds, [file for file in impact.files if file not in sorted_out]]


def _matters(scene: Scene, is_concerned: NDArray[np.bool_]) -> bool:
    """Whether any of these cells is in the user's region, or else within a class of damage."""
    classes = scene.maps.classes(None)[is_concerned]
    return bool((classes >= (0 if scene.maps.area else STRONG_CLASS - 1)).any())


def _has_ranges(impact: Impact) -> bool:
    """A summary store shows only the envelope, which has none."""
    is_known = impact.estimates and impact.estimates.scatter.is_known
    return bool(is_known and impact.maps.event_layers)


def _has_slab_events(scene: Scene) -> bool:
    return bool((scene.maps.events["type"] != "crustal").any())


def _has_undated_houses(impact: Impact) -> bool:
    """Whether any kind of house mixes periods in the shares of the national stock."""
    assert impact.estimates
    mixed = (kind for kind in impact.homes.houses if len(KINDS.get(kind, ())) > 1)
    return not all(map(impact.estimates.curves.own_pair, mixed))


def _borders(scene: Scene, impact: Impact) -> str:
    words, listed = scene.words, impact.municipalities
    origin = words("bundled_borders")
    if listed:
        files = some_of([file.name for file in listed.files], _NAMED_FILES)
        origin = words("border_note", files=translated(files, words.language))
    people = [words("shared_people")] * bool(impact.exposure)
    return words.run_on([origin, words("shared_land"), *people])


def assumed_lines(impact: Impact, language: str) -> inputs.Lines:
    """The hour, and any retrofit."""
    lines = [inputs.phrase("hour", language, hour=impact.hour)] * impact.has_losses
    if impact.retrofit:
        lines.append(inputs.phrase("retrofit", language, percent=100 * impact.retrofit))
    return [(line, "") for line in lines]


def _curves(scene: Scene, impact: Impact | None) -> inputs.Lines:
    """The damage curves of the report's tables. With `--curves` they differ from the maps' own."""
    if not (impact and impact.estimates and impact.has_losses):
        return []
    (name, own), language = impact.estimates.curves, scene.words.language
    lines = [inputs.own_curves(kind, pair, language) for kind, pair in own]
    if not all(map(impact.estimates.curves.own_pair, impact.homes.houses)):
        lines.insert(0, inputs.term("value", name, language))
    return [(line, "") for line in lines]
