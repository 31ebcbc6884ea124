"""The one function from an event, sites and a model to shaking.

A tile, a list of stations and a regression all go through it.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcalc.errors import JobError
from gridcalc.model import layers
from gridcalc.model.conditioning import Correction
from gridcalc.model.damage import (
    TAIL_SIGMAS,
    WOODEN_HOUSES,
    Curve,
    class_probabilities,
    damage_probabilities,
)
from gridcalc.model.layers import INTENSITY, LayerSet
from gridcalc.model.losses.curves import STEPS_PER_UNIT, Curves, chance_table, chances_at
from gridcalc.model.losses.stock import WOODEN
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations import Estimate, Relation, choose
from gridcalc.model.relations.bend import bend_of, bent, stated_sigma
from gridcalc.model.site import ground
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab import Slabs, bundled_slabs
from gridcalc.model.source import Source

Singles = NDArray[np.float32]


@dataclass(frozen=True)
class Model:
    relation: Relation | None = None  # None is `auto`.
    slabs: Slabs = field(default_factory=bundled_slabs)
    measures: tuple[str, ...] = (INTENSITY,)
    # Replaces the relation's own scatter of intensity with a normal one.
    sigma: float | None = None
    fragility: tuple[Curve, ...] = WOODEN_HOUSES
    curves: Curves = field(default_factory=Curves)
    # By event id: what the event's own readings add to its intensity.
    corrections: dict[str, Correction] = field(default_factory=dict)

    def relation_for(self, measure: str) -> Relation:
        return self.relation or choose(measure)


class Shaking(NamedTuple):
    estimates: dict[str, Estimate]
    paths: Paths


def shake(source: Source, sites: Sites, model: Model) -> Shaking:
    """Each of the model's measures at each site. Intensity may be negative here."""
    paths = Paths(source, sites, model.slabs)
    estimates = {}
    for measure in model.measures:
        relation = model.relation_for(measure)
        median, sigma = estimate = relation.compute(source, sites, paths, measure)
        median = np.ascontiguousarray(median, dtype=np.float32)
        # A NaN that got through would be stored as a number, or read as sea.
        if median.shape != (len(sites),) or not np.isfinite(median).all():
            raise JobError(
                f"{relation.name} did not give a finite {measure} at every site "
                f"for event {source.event_id}"
            )
        estimate = bent(median, sigma, bend_of(estimate))
        if measure == INTENSITY:
            estimate = Estimate(median, model.sigma) if model.sigma else estimate
            if correction := model.corrections.get(source.event_id):
                estimate = correction.apply(estimate, sites)
        estimates[measure] = estimate
    return Shaking(estimates, paths)


def layer_values(
    source: Source, shaking: Shaking, model: Model, products: LayerSet
) -> dict[str, Singles]:
    """The values of `products.event_layers()` by name, unrounded."""
    values = {measure: estimate.median for measure, estimate in shaking.estimates.items()}
    if products.has_intensity:
        values |= damage_values(source, values[INTENSITY], model)
    return values | scatter_values(shaking, model, products)


def damage_values(source: Source, intensity: Singles, model: Model) -> dict[str, Singles]:
    maps = damage_probabilities(intensity, model.fragility)
    maps += [*chances_at(intensity, _chance_table(source, model))]
    names = (layer.name for layer in layers.DAMAGE + layers.OFFICIAL_DAMAGE)
    return dict(zip(names, maps, strict=True))


def harmless_intensity(source: Source, model: Model) -> float:
    """Up to this, all of `damage_values` are exactly 0."""
    # No grade is likelier than the lightest. The last step keeps clear of rounding.
    median, sigma = model.fragility[0]
    official = (int(np.argmax(_chance_table(source, model)[-1] > 0)) - 1) / STEPS_PER_UNIT
    return min(median - TAIL_SIGMAS * sigma, official) - 1 / STEPS_PER_UNIT


def _chance_table(source: Source, model: Model) -> Singles:
    correction = model.corrections.get(source.event_id)
    adjustment = model.curves.adjustment(source, correction.coverage if correction else 0)
    return chance_table(model.curves, WOODEN, adjustment)


def scatter_values(shaking: Shaking, model: Model, products: LayerSet) -> dict[str, Singles]:
    """The optional layers, which all rest on the scatter."""
    values: dict[str, Singles] = {}

    def add(group: tuple[layers.Layer, ...], maps: list[Singles]) -> None:
        values.update(zip((layer.name for layer in group), maps, strict=True))

    if products.has_intensity:
        intensity, sigma = shaking.estimates[INTENSITY]
        bend = bend_of(shaking.estimates[INTENSITY])
        if products.class_probability:
            add(layers.CLASS_PROBABILITY, class_probabilities(intensity, sigma, bend))
        if products.expected_damage:
            expected = damage_probabilities(intensity, model.fragility, sigma, bend)
            add(layers.EXPECTED_DAMAGE, expected)
    if products.scatter:
        for measure, estimate in shaking.estimates.items():
            if not np.min(estimate.sigma) > 0:
                raise JobError(f"the relation gave no scatter of {measure} for an event")
            values[layers.scatter_layer(measure).name] = stated_sigma(estimate)
    return values


def ground_values(sites: Sites, products: LayerSet) -> dict[str, NDArray]:
    """The layers that describe the ground, by name, if they are wanted."""
    if not products.ground:
        return {}
    avs30, given = ground.avs30(sites), sites.given("geology")
    return {
        layers.AVS30.name: avs30,
        layers.AVS30_SIGMA.name: np.nan_to_num(sites.given("avs30_proxy_sigma_log10")),
        layers.GEOLOGY.name: np.where(np.isnan(given), ground.geology_of(avs30), given).astype(int),
    }
