"""The warnings of a store's job, without those that have no bearing on the map that is shown."""

import numpy as np

from gridcalc.messages import Message, translated
from gridcalc.model.arrays import Integers
from gridcalc.model.layers import PREFECTURE, SITE_SOURCE
from gridcalc.model.scale import CLASS_NAMES
from gridcalc.model.site.stack import PROXY_SOURCE
from gridcalc.results.report.scene import Scene
from gridcalc.store.gis.palettes import SOURCE_LAYERS
from gridcalc.store.maps import Maps

COARSE_GROUND = "mesh.coarse_ground"
# Kanto, and the prefectures from Yamanashi to Kagoshima that face the Nankai Trough or lie near it.
_TROUGH_PREFECTURES = (*range(8, 15), 19, *range(21, 31), *range(36, 40), *range(44, 47))
# Ours: each is two classes under the one that matters, which is 7 or else 5-lower.
_NEAR_7, _FELT = CLASS_NAMES.index("6-"), CLASS_NAMES.index("3")
# The maps of more events than this are not read just to drop a warning.
_MOST_READ = 50


def stored_warnings(scene: Scene) -> list[str]:
    """Each as a sentence."""
    maps = scene.maps
    kept = (_of_map(warning, maps) for warning in maps.warnings if _applies(warning, maps))
    return [*dict.fromkeys(map(scene.words.sentence, kept))]


def cells_by_ground(maps: Maps) -> Integers:
    """How many of the map's cells have each of its `site_labels`."""
    return np.bincount(maps.stored(SITE_SOURCE.name), minlength=len(maps.site_labels))


def coarse_cells(warning: Message, maps: Maps) -> int | None:
    """How many of the map's cells a `COARSE_GROUND` is about, or None if that cannot be told."""
    if not _is_cut(maps):
        return warning.fields["count"]
    is_coarse = np.isin(maps.site_labels, warning.fields["sources"].fields["parts"])
    count, in_job = (cells_by_ground(m)[is_coarse].sum() for m in (maps, maps.only(maps.all_cells)))
    # One file may be coarse only in places.
    return int(count) if in_job == warning.fields["count"] else None


def _is_cut(maps: Maps) -> bool:
    return len(maps.cells) < len(maps.all_cells)


def _of_map(warning: str, maps: Maps) -> str:
    """With the counts of the map that is shown, or else saying that they are the whole job's."""
    if not isinstance(warning, Message):
        return warning
    if warning.key == COARSE_GROUND and (count := coarse_cells(warning, maps)) is not None:
        places = len(maps.cells) if _is_cut(maps) else warning.fields["places"]
        key = "mesh.all_coarse_ground" if count == places else COARSE_GROUND
        return Message(key, **warning.fields | {"count": count, "places": places})
    if not _is_cut(maps):
        return warning
    if warning.key == "job.proxy_in_part":
        guessed, places = cells_by_ground(maps)[PROXY_SOURCE], len(maps.cells)
        if guessed == places:
            return Message("job.proxy")
        return Message(warning.key, guessed=guessed, places=places)
    return Message("mesh.of_whole_job", cause=warning) if _has_count(warning) else warning


def _has_count(text: object) -> bool:
    if not isinstance(text, Message):
        return False
    return "count" in text.fields or _has_count(text.fields.get("cause"))


def _applies(warning: str, maps: Maps) -> bool:
    if not isinstance(warning, Message):
        return True
    match warning.key:
        case "job.median_levels_off" if maps.has_intensity:
            return bool(maps.classes(None).max() >= _NEAR_7)
        case "hazard.lower_than_official":
            return bool(np.isin(maps.stored(PREFECTURE.name), _TROUGH_PREFECTURES).any())
        case "job.proxy_in_part" | "job.proxy":
            return _has_proxy_ground(maps)
        case "mesh.coarse_ground":
            return coarse_cells(warning, maps) != 0
        case "job.extrapolated":
            parts = (translated(warning.fields[name], "en") for name in ("source", "limit"))
            return _is_felt(maps, ": ".join(parts))
        case "job.needs_fault":
            return _is_felt(maps, Message("job.no_fault"))
    return True


def _has_proxy_ground(maps: Maps) -> bool:
    """A loss job's map has the ground of only one building in each cell."""
    return maps.is_loss or bool((maps.stored(SITE_SOURCE.name) == PROXY_SOURCE).any())


def _is_felt(maps: Maps, flag: str) -> bool:
    """False only for a region that no event with this `flag` shakes enough to matter."""
    flagged = np.flatnonzero(maps.events["flags"].str.contains(flag, regex=False)).tolist()
    if not (maps.area and flagged):
        return True
    if maps.horizon:
        # One that is among no cell's leading sources has little part in the map.
        return any(np.isin(maps.stored(name), flagged).any() for name in SOURCE_LAYERS)
    if not (maps.has_intensity and maps.event_layers) or len(flagged) > _MOST_READ:
        return True
    return any(maps.classes(event).max() >= _FELT for event in flagged)
