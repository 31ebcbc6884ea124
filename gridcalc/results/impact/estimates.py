"""Expected people by class, houses lost and their range, estimated from a store's maps."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gridcalc.inputs.exposure.areas import MappedExposure
from gridcalc.model import layers
from gridcalc.model.arrays import Floats, Singles
from gridcalc.model.losses.areas import (
    DEATHS,
    EVACUEES,
    EXPECTED_PEOPLE,
    INJURED,
    MEANS,
    AreaHomes,
    Columns,
    Losses,
)
from gridcalc.model.losses.calibrations import REFERENCE, Adjustment
from gridcalc.model.losses.curves import OFFICIAL_GRADES, Curves, chance_tables
from gridcalc.model.losses.distribution import distribution_of
from gridcalc.model.losses.ranges import PERCENTILES, range_of, simulated_counts, simulated_homes
from gridcalc.model.losses.retrofit import SAVED, Tables, savings
from gridcalc.model.relations.bend import part_of
from gridcalc.model.source import Source
from gridcalc.results.impact.scatter import EventScatter
from gridcalc.store.maps import Maps

# In the order of a table's columns.
ESTIMATES = (
    *EXPECTED_PEOPLE,
    *(grade + end for grade in OFFICIAL_GRADES for end in ("", "_p05", "_p95")),
    EVACUEES,
    INJURED,
    DEATHS,
    *(f"{grade}_p50" for grade in OFFICIAL_GRADES),
    *MEANS,
    *SAVED.values(),
)


class Estimates:
    """An `event` is a position in the store, or None for each cell's greatest loss of all."""

    def __init__(self, maps: Maps, exposure: MappedExposure, curves: Curves) -> None:
        self._maps, self._exposure, self._homes = maps, exposure, exposure.homes
        self.curves, self.scatter = curves, EventScatter(maps)
        self._tables: Tables = partial(chance_tables, curves, self._homes.houses)

    @property
    def has_means(self) -> bool:
        """Whether an event's sums include the mean houses lost."""
        return bool(self._homes.houses) and self.curves.has_mean and self.scatter.is_known

    def by_area(self, event: int, shares: sparse.sparray, seed: int) -> Columns:
        """`sums` and `ranges`, in areas that each have a row of `shares` of the cells."""
        areas = self._exposure.homes_in(shares)
        columns = self.sums(event, areas)
        columns |= self.ranges(event, areas, columns, seed)
        return {name: columns[name] for name in ESTIMATES if name in columns}

    def sums(self, event: int | None, areas: AreaHomes) -> Columns:
        """Those of `ESTIMATES` that the exposure and the relation allow, but for the ranges."""
        columns: Columns = {}
        if self._homes.people is not None and event is not None and self.scatter.is_known:
            chances = self.scatter.class_chances(event).take(self._homes.cells, axis=1)
            columns |= areas.expected_people(chances)
        if self._homes.houses:
            columns |= self.losses(event, areas)
        if self.has_means and event is not None:
            shaking = part_of(self.scatter.estimate(event), self._homes.cells)
            columns |= areas.mean_houses_lost(self.curves, self.scatter.source(event), shaking)
        return columns

    def losses(self, event: int | None, areas: AreaHomes) -> Columns:
        """The houses lost, and the people who lose them."""
        return areas.houses_lost(self._losses(event, self._tables))

    def savings(self, event: int | None, areas: AreaHomes) -> Columns:
        """How much less those would be if every old wooden house were retrofitted."""
        return savings(areas, self.curves, partial(self._losses, event))

    def ranges(
        self,
        event: int,
        areas: AreaHomes,
        sums: Columns,
        seed: int,
        simulated: Singles | None = None,
    ) -> Columns:
        """The percentiles of houses lost, from `simulated` or else from maps simulated here."""
        source, coverage = self.scatter.source(event), self.scatter.coverage(event)
        distribution = distribution_of(self.curves, self._homes.houses, source, coverage)
        if simulated is None:
            if not self.scatter.is_known:
                return {}
            shaken = self.scatter.shaken(event, self._homes.cells)
            simulated = simulated_homes(shaken, areas, distribution, seed)
        houses = areas.shares @ np.array([*self._homes.houses.values()], np.float32).sum(axis=0)
        counts = simulated_counts(simulated, houses, distribution.uncertainty, seed)
        return {
            f"{grade}_{percentile}": end
            for number, grade in enumerate(OFFICIAL_GRADES)
            for percentile, end in zip(
                PERCENTILES, range_of(counts[:, number], sums[grade]), strict=True
            )
        }

    def houses_lost(self, event: int) -> Floats:
        """The houses of each of `OFFICIAL_GRADES` in the whole map."""
        by_kind = self._lost(event, self._tables).by_kind
        return sum((lost.sum(axis=1, dtype=float) for lost in by_kind.values()), np.zeros(2))

    def share_of_reference(self, event: int) -> float:
        """The houses collapsed, over those of the same map from a crustal earthquake of Mw 7."""
        own, other = (
            sum(float(lost[0].sum()) for lost in losses.by_kind.values())
            for losses in (self._lost(event, self._tables, source) for source in (None, REFERENCE))
        )
        return own / other if other >= 1 else 1.0

    def _losses(self, event: int | None, tables: Tables) -> Losses:
        return self._greatest(tables) if event is None else self._lost(event, tables)

    def _lost(self, event: int, tables: Tables, source: Source | None = None) -> Losses:
        steps = self._maps.stored(layers.INTENSITY, event)
        return self._homes.lost(steps, tables(self._adjustment(event, source)))

    def _greatest(self, tables: Tables) -> Losses:
        maps, count = self._maps, len(self._homes.cells)
        each = (self._lost(event, tables) for event in range(len(maps.events)))
        parts = each if maps.event_layers else self._of_summary(tables)
        greatest = {kind: np.zeros((2, count)) for kind in self._homes.houses}
        for homes, by_kind in parts:
            for kind, lost in by_kind.items():
                greatest[kind][:, homes] = np.maximum(greatest[kind][:, homes], lost)
        return Losses(np.arange(count), greatest)

    def _of_summary(self, tables: Tables) -> Iterator[Losses]:
        """All that a summary has of a cell is its strongest shaking, and which event that was."""
        steps = self._maps.stored(layers.MAX_INTENSITY.name)
        strongest = self._maps.stored(layers.MAX_EVENT.name)[self._homes.cells]
        order = np.argsort(strongest)
        events, starts = np.unique(strongest[order], return_index=True)
        for event, homes in zip(events.tolist(), np.split(order, starts[1:]), strict=False):
            if event >= 0:
                own = tables(self._adjustment(event))
                hit, by_kind = self._homes.part(homes).lost(steps, own)
                yield Losses(homes[hit], by_kind)

    def _adjustment(self, event: int, source: Source | None = None) -> Adjustment:
        """Of the event, or of its map if another `source` had made it."""
        source = source or self.scatter.source(event)
        return self.curves.adjustment(source, self.scatter.coverage(event))


def to_digits(values: ArrayLike, digits: int) -> Floats:
    """Whole numbers, with no more than these significant digits."""
    values = np.asarray(values, dtype=float)
    unit, is_long = np.ones_like(values), values >= 10**digits
    unit[is_long] = 10 ** (np.floor(np.log10(values[is_long])) + 1 - digits)
    return np.floor(values / unit + 0.5) * unit
