"""One event's shaking in one region, as the layers and the totals take it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gridcalc.job.reach import above
from gridcalc.job.region import Region
from gridcalc.model.layers import Group, group_named
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.bend import part_of
from gridcalc.model.scale import INTENSITY
from gridcalc.model.shaking import Model, shake
from gridcalc.model.source import Source
from gridcalc.store.chunks import quantise


@dataclass(frozen=True)
class Event:
    """An event on a worker.

    Attributes:
        position: In the store's order of events.
        span: The region's cells that were computed. The others are under every floor of the job.
    """

    position: int
    source: Source
    model: Model
    region: Region
    span: slice
    _estimates: dict[str, Estimate] = field(default_factory=dict)
    _stored: dict[Group, dict[str, NDArray]] = field(default_factory=dict)

    # Not a `cached_property`: in Python 3.11 all threads would wait on its one lock.
    @property
    def estimates(self) -> dict[str, Estimate]:
        """By measure, the median and scatter in the cells of `span`."""
        if not self._estimates:
            sites = self.region.sites.part(self.span)
            self._estimates.update(shake(self.source, sites, self.model).estimates)
        return self._estimates

    def stored(self, group: Group) -> dict[str, NDArray]:
        """A group's maps of the whole region as a store holds them, by name; empty if all are 0."""
        if group not in self._stored:
            self._stored[group] = self._quantised(group)
        return self._stored[group]

    def median(self, measure: str) -> NDArray:
        """The stored map of one measure."""
        return self.stored(group_named("medians"))[measure]

    def _quantised(self, group: Group) -> dict[str, NDArray]:
        floor, estimates, part = group.floor(self.source, self.model), self.estimates, slice(None)
        if floor.intensity > 0 and not floor.sigmas:
            if (strong := above(estimates[INTENSITY].median, floor.intensity)) is None:
                return {}
            estimates, part = {INTENSITY: part_of(estimates[INTENSITY], strong)}, strong
        maps, values = (
            {},
            (group.values_to_store or group.values)(self.source, estimates, self.model),
        )
        for layer, own in zip(group.layers(self.model.measures), values, strict=True):
            cells = len(self.region.cells)
            maps[layer.name] = (np.empty if len(own) == cells else np.zeros)(cells, layer.dtype)
            quantise(layer, own, maps[layer.name][self.span][part])
        return maps
