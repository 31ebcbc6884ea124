"""Which of a region's cells an event can add to. Outside them it would store exactly 0."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.damage import TAIL_SIGMAS, class_levels
from gridcalc.model.layers import INTENSITY, LayerSet
from gridcalc.model.relations import gridcalc2027
from gridcalc.model.relations.bend import STRAIGHT
from gridcalc.model.relations.gridcalc2027.bounds import Bounds
from gridcalc.model.relations.gridcalc2027.formula import BEND
from gridcalc.model.shaking import Model, harmless_intensity
from gridcalc.model.source import Source


def has_bounds(model: Model, products: LayerSet) -> bool:
    """Only our own intensity has them. The scatter, like a peak motion, is nowhere 0."""
    if model.measures != (INTENSITY,):
        return False
    fades_out = products.summary or not (products.scatter or products.expected_damage)
    return fades_out and model.relation_for(INTENSITY).compute is gridcalc2027.RELATIONS[0].compute


def reached(source: Source, bounds: Bounds, model: Model, products: LayerSet) -> slice | None:
    whole = slice(0, int(bounds.stops.max()))
    if source.event_id in model.corrections:
        return whole
    level, nearest_km = bounds.greatest_level(source, model.slabs)
    floor = 0.0 if products.summary else min(harmless_intensity(source, model), 0.0)
    needs_classes = products.rates or products.class_probability
    if needs_classes and model.sigma:
        floor = min(floor, class_levels(STRAIGHT)[0] - TAIL_SIGMAS * model.sigma)
    counts = level > _level_of(floor)
    if needs_classes and not model.sigma:
        sigma = bounds.greatest_sigma(source, nearest_km)
        counts |= level > class_levels(BEND)[0] - TAIL_SIGMAS * sigma
    if not counts.any():
        return None
    if source.fault_corners is not None:
        return whole  # Distances to planes use clusters of the sites, which a part would make anew.
    return slice(int(bounds.starts[counts].min()), int(bounds.stops[counts].max()))


def damaged(source: Source, intensity: NDArray[np.float32], model: Model) -> slice | None:
    harmed = intensity > harmless_intensity(source, model)
    if not harmed[first := int(harmed.argmax())]:
        return None
    return slice(first, harmed.tobytes().rindex(1) + 1)


@lru_cache
def _level_of(intensity: float) -> float:
    return float(BEND.level(intensity))
