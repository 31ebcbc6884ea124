"""The warnings of a store's job, without those that have no bearing on the map that is shown."""

import numpy as np

from gridcalc.messages import Message, translated
from gridcalc.model.layers import PREFECTURE, SITE_SOURCE
from gridcalc.model.scale import CLASS_NAMES
from gridcalc.model.site.stack import PROXY_SOURCE
from gridcalc.results.report.scene import Scene
from gridcalc.store.gis.palettes import SOURCE_LAYERS
from gridcalc.store.maps import Maps

# Kanto, and the prefectures from Yamanashi to Kagoshima that face the Nankai Trough or lie near it.
_TROUGH_PREFECTURES = (*range(8, 15), 19, *range(21, 31), *range(36, 40), *range(44, 47))
# Ours: each is two classes under the one that matters, which is 7 or else 5-lower.
_NEAR_7, _FELT = CLASS_NAMES.index("6-"), CLASS_NAMES.index("3")
# The maps of more events than this are not read just to drop a warning.
_MOST_READ = 50


def stored_warnings(scene: Scene) -> list[str]:
    """Each as a sentence."""
    kept = (warning for warning in scene.maps.warnings if _applies(warning, scene.maps))
    return [*dict.fromkeys(map(scene.words.sentence, kept))]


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
