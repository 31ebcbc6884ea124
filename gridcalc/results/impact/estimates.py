"""What follows from a map beyond its median: people by class, houses lost, and their range."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from gridcalc.model import layers
from gridcalc.model.losses import people
from gridcalc.model.losses.curves import (
    LAST_STEP,
    OFFICIAL_GRADES,
    Adjustment,
    Curves,
    chance_table,
    fitted_doubt,
)
from gridcalc.model.losses.ranges import PERCENTILES, range_of, simulated_counts, simulated_losses
from gridcalc.model.losses.stock import is_wooden
from gridcalc.model.scale import CLASS_KEYS
from gridcalc.results.impact.scatter import Scatter
from gridcalc.store.maps import Maps

Floats = NDArray[np.float64]
# A kind of house, some cells, and a row of their houses lost for each grade.
_Part = tuple[str, NDArray, Floats]

EXPECTED_PEOPLE = tuple(f"expected_people_class_{key}" for key in CLASS_KEYS)
EVACUEES, DEATHS = "evacuees_official_formula", "deaths_official_formula"
# In the order of a table's columns.
ESTIMATES = (
    *EXPECTED_PEOPLE,
    *(grade + end for grade in OFFICIAL_GRADES for end in ("", *(f"_{p}" for p in PERCENTILES))),
    EVACUEES,
    DEATHS,
)


class Estimates:
    """Counts have a value for each of the store's cells."""

    def __init__(
        self, maps: Maps, counts: dict[str, Floats], houses: dict[str, Floats], curves: Curves
    ) -> None:
        self._maps, self._counts, self._houses = maps, counts, houses
        self.curves, self.scatter = curves, Scatter(maps)

    def by_cell(self, event: int | None) -> dict[str, Floats]:
        columns: dict[str, Floats] = {}
        living = self._counts.get("people")
        if living is not None and event is not None and self.scatter.is_known:
            reached: list = [1, *self.scatter.class_chances(event), 0]
            for number, name in enumerate(EXPECTED_PEOPLE):
                columns[name] = living * (reached[number] - reached[number + 1])
        if self._houses:
            lost = self._lost(event)
            collapsed, half_or_worse = np.sum([*lost.values()], axis=0)
            columns |= zip(OFFICIAL_GRADES, (collapsed, half_or_worse), strict=True)
            if living is not None:
                houses = np.sum([*self._houses.values()], axis=0)
                per_house = people.people_per_house(living, self._counts.get("households"), houses)
                columns[EVACUEES] = people.evacuees(collapsed, half_or_worse, per_house)
            if wooden := [grades[0] for kind, grades in lost.items() if is_wooden(kind)]:
                columns[DEATHS] = people.deaths(np.sum(wooden, axis=0))
        return columns

    def by_area(self, event: int | None, areas: sparse.sparray, seed: int | None) -> dict:
        """`areas` has a row of shares of the cells for each area. A `seed` asks for the ranges."""
        columns = {name: areas @ values for name, values in self.by_cell(event).items()}
        if seed is not None and event is not None and self._houses and self.scatter.is_known:
            houses = np.array([*self._houses.values()], dtype=np.float32)
            houses[:, areas.sum(axis=0) == 0] = 0  # So that cells of no area are not simulated.
            tables = np.array([*self._tables(self._adjustment(event)).values()])
            losses = simulated_losses(self.scatter.shaken(event), houses, tables, areas, seed)
            doubt = fitted_doubt(self.scatter.coverage(event))
            counts = simulated_counts(losses, areas @ houses.sum(axis=0), doubt, seed)
            for number, grade in enumerate(OFFICIAL_GRADES):
                ends = range_of(counts[:, number], columns[grade])
                columns |= {f"{grade}_{p}": end for p, end in zip(PERCENTILES, ends, strict=True)}
        return {name: columns[name] for name in ESTIMATES if name in columns}

    def half_or_worse(self, event: int) -> float:
        """In all."""
        return sum(float(lost[1].sum()) for _, _, lost in self._lost_in(event))

    def _lost(self, event: int | None) -> dict[str, Floats]:
        """By kind, a row for each grade. In the envelope, each cell's greatest."""
        maps = self._maps
        if event is not None:
            parts = self._lost_in(event)
        elif maps.event_layers:
            parts = chain.from_iterable(map(self._lost_in, range(len(maps.events))))
        else:
            parts = self._lost_in_summary()
        greatest = {kind: np.zeros((2, len(maps.cells))) for kind in self._houses}
        for kind, cells, lost in parts:
            greatest[kind][:, cells] = np.maximum(greatest[kind][:, cells], lost)
        return greatest

    def _lost_in(self, event: int) -> Iterator[_Part]:
        steps = self._maps.stored(layers.INTENSITY, event)
        return self._lost_at(np.arange(len(steps)), steps, self._adjustment(event))

    def _lost_in_summary(self) -> Iterator[_Part]:
        """All that it has of a cell is the strongest shaking, and which event that was."""
        steps, strongest = map(
            self._maps.stored, (layers.MAX_INTENSITY.name, layers.MAX_EVENT.name)
        )
        order = np.argsort(strongest)
        events, starts = np.unique(strongest[order], return_index=True)
        for event, cells in zip(events.tolist(), np.split(order, starts[1:]), strict=True):
            if event >= 0:
                yield from self._lost_at(cells, steps, self._adjustment(event))

    def _lost_at(self, cells: NDArray, steps: NDArray, adjustment: Adjustment) -> Iterator[_Part]:
        for kind, table in self._tables(adjustment).items():
            hit = cells[steps[cells] >= np.argmax(table[1] > 0)]
            yield kind, hit, table[:, np.minimum(steps[hit], LAST_STEP)] * self._houses[kind][hit]

    def _adjustment(self, event: int) -> Adjustment:
        return self.curves.adjustment(self.scatter.source(event), self.scatter.coverage(event))

    def _tables(self, adjustment: Adjustment) -> dict[str, NDArray[np.float32]]:
        return {kind: chance_table(self.curves, kind, adjustment) for kind in self._houses}


def to_digits(values: ArrayLike, digits: int) -> Floats:
    """Whole numbers, with no more than these significant digits."""
    values = np.asarray(values, dtype=float)
    unit = 10 ** np.maximum(np.floor(np.log10(np.fmax(values, 1))) + 1 - digits, 0)
    return np.floor(values / unit + 0.5) * unit
