"""The one function from an event, sites and a model to shaking.

A tile, a list of stations and a regression all go through it.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gridcalc.errors import JobError
from gridcalc.messages import Message
from gridcalc.model.conditioning import Correction
from gridcalc.model.damage import WOODEN_HOUSES, Curve
from gridcalc.model.losses.curves import Curves
from gridcalc.model.losses.stock import WOODEN
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations import Estimate, Relation, choose
from gridcalc.model.relations.bend import bend_of, bent
from gridcalc.model.scale import INTENSITY
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab import Slabs, bundled_slabs
from gridcalc.model.source import Source


@dataclass(frozen=True)
class Model:
    """Everything but the event and the sites that shaking and damage depend on.

    Attributes:
        relation: The attenuation relation. None is `auto`, which chooses one for each measure.
        slabs: The tops of the Pacific and Philippine Sea slabs.
        measures: What is computed, such as `intensity` or `pga_gal`.
        sigma: A normal scatter of intensity in place of the relation's own, in intensity units.
        fragility: The curves of Takai's damage grades, D1 to D5.
        curves: The curves of the official damage grades.
        corrections: By event id, what the event's own readings add to its intensity.
        house_kind: The kind of house whose official grades the layers give. A map's is wooden.
    """

    relation: Relation | None = None
    slabs: Slabs = field(default_factory=bundled_slabs)
    measures: tuple[str, ...] = (INTENSITY,)
    sigma: float | None = None
    fragility: tuple[Curve, ...] = WOODEN_HOUSES
    curves: Curves = field(default_factory=Curves)
    corrections: dict[str, Correction] = field(default_factory=dict)
    house_kind: str = WOODEN

    def coverage(self, source: Source) -> float:
        """How much of the strongest shaking of `source` its readings cover, from 0 to 1."""
        correction = self.corrections.get(source.event_id)
        return correction.coverage if correction else 0

    def relation_for(self, measure: str) -> Relation:
        """The relation that computes `measure`."""
        return self.relation or choose(measure)


class Shaking(NamedTuple):
    """One event's median and scatter by measure, and the paths that gave them."""

    estimates: dict[str, Estimate]
    paths: Paths


def shake(source: Source, sites: Sites, model: Model, paths: Paths | None = None) -> Shaking:
    """The shaking of one event.

    Args:
        source: The earthquake.
        sites: The places, with what is known of their ground.
        model: The relation, the slabs and any readings.
        paths: From this earthquake to these sites, if they are at hand.

    Returns:
        Each of the model's measures at each site, in the unit that its name ends with. Intensity
        may be negative here, though a store cuts it off at 0.

    Raises:
        JobError: If the relation gives anything but a finite number for every site.
    """
    paths = paths or Paths(source, sites, model.slabs)
    estimates = {}
    for measure in model.measures:
        relation = model.relation_for(measure)
        median, sigma = estimate = relation.compute(source, sites, paths, measure)
        median = np.ascontiguousarray(median, dtype=np.float32)
        # A NaN that got through would be stored as a number, or read as sea.
        if median.shape != (len(sites),) or not np.isfinite(median).all():
            fields = {"relation": relation.name, "measure": measure, "event": source.event_id}
            raise JobError(Message("layers.not_finite", **fields))
        estimate = bent(median, sigma, bend_of(estimate))
        if measure == INTENSITY:
            estimate = Estimate(median, model.sigma) if model.sigma else estimate
            if correction := model.corrections.get(source.event_id):
                estimate = correction.apply(estimate, sites)
        estimates[measure] = estimate
    return Shaking(estimates, paths)
