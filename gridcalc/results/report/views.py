"""The box that a page's map opens on: the region, or else the damage."""

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.mesh.grid import Box, grown
from gridcalc.model.scale import CLASS_LIMITS
from gridcalc.results.impact.counts import STRONG_CLASS
from gridcalc.results.report.scene import Scene
from gridcalc.store.gis.palettes import is_intensity

# A map no wider than this is shown whole, and a view of damage is no narrower than half of it.
_SMALL_DEG = 1.2
_LEAST_SHARE_OF_PEAK = 0.2
_NEAR_DEG = 1.0


def whole_view(scene: Scene) -> Box:
    """The region without its remote islands, or else the whole map."""
    if not scene.maps.area:
        return scene.view(None)
    box = np.array(scene.maps.area.main_box())
    # A store may hold only a part of the region that its report was cut to.
    mapped = np.array([scene.lon.min(), scene.lat.min(), scene.lon.max(), scene.lat.max()])
    mapped += 0.01 * np.array([-1, -1, 1, 1])
    both = np.concatenate([np.maximum(box, mapped)[:2], np.minimum(box, mapped)[2:]])
    return _with_margin(both if (both[2:] > both[:2]).all() else mapped, 0.03, 0.02)


def is_large(places: NDArray) -> bool:
    """Whether a map of these longitudes and latitudes, in degrees, is too large to open whole."""
    return bool(np.ptp(places, axis=0).max() > _SMALL_DEG)


def damage_view(
    name: str, values: NDArray, places: NDArray, epicentre: NDArray | None = None
) -> Box | None:
    """The box of class 5-lower, or of the strongest shaking if that is mild. None if there is none.

    Args:
        name: The layer's.
        values: In its real units.
        places: For each value, a longitude and a latitude in degrees.
        epicentre: Likewise. It is taken in if it is near.
    """
    peak = float(values.max())
    if peak <= 0:
        return None
    least = _LEAST_SHARE_OF_PEAK * peak
    if is_intensity(name):
        least = max(min(CLASS_LIMITS[STRONG_CLASS - 1], peak - 1), least)
    shaken = places[values >= least]
    low, high = shaken.min(axis=0), shaken.max(axis=0)
    if epicentre is not None and (np.abs(epicentre.clip(low, high) - epicentre) < _NEAR_DEG).all():
        low, high = np.minimum(low, epicentre), np.maximum(high, epicentre)
    return _with_margin(np.concatenate([low, high]), 0.08, _SMALL_DEG / 2)


def _with_margin(box: NDArray, share: float, least_side_deg: float) -> Box:
    side = (box[2:] - box[:2]).max()
    margin = max(share * side, (least_side_deg - side) / 2)
    return tuple(np.round(grown(box, margin), 4).tolist())
