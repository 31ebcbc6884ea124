"""Land, people and houses lost in one earthquake, added up by area.

A worker does this for its region, and `gridcalc impact` for a whole store. Each sum runs through
the cells in the order of their mesh codes, so the two agree.
"""

from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gridcalc.model.arrays import Floats, Integers, Singles
from gridcalc.model.jit import kernel
from gridcalc.model.losses.curves import LAST_STEP, OFFICIAL_GRADES, STEPS_PER_UNIT, Curves
from gridcalc.model.losses.distribution import mean_chances
from gridcalc.model.losses.people import deaths, evacuees, people_per_house, seriously_injured
from gridcalc.model.losses.stock import is_wooden
from gridcalc.model.relations import Estimate
from gridcalc.model.scale import CLASS_KEYS, class_index
from gridcalc.model.source import Source

# Intensity as a store holds it, in hundredths.
Steps = NDArray[np.int16]
Columns = dict[str, Floats]

EXPECTED_PEOPLE = tuple(f"expected_people_class_{key}" for key in CLASS_KEYS)
MEANS = tuple(f"{grade}_mean" for grade in OFFICIAL_GRADES)
EVACUEES, DEATHS = "evacuees_official_formula", "deaths_official_formula"
INJURED = "seriously_injured_official_formula"
# Where nothing tells how far under 0 an intensity is: too weak to be felt.
UNFELT = -10.0
# Land, people, and wooden and other houses.
_MOST_AMOUNTS = 4
_CLASS_OF_STEP = class_index(np.arange(LAST_STEP + 1) / STEPS_PER_UNIT)


class Losses(NamedTuple):
    """Houses lost in some `homes`: by kind of house, a row for each official grade."""

    homes: Integers
    by_kind: Columns


@dataclass(frozen=True)
class Homes:
    """The cells of a map that have people or houses.

    Attributes:
        cells: Their positions in the map.
        people: In each, or None if the exposure counts none.
        households: Likewise.
        houses: In each, by kind of house.
    """

    cells: Integers
    people: Floats | None
    households: Floats | None
    houses: Columns

    def part(self, homes: NDArray) -> "Homes":
        """Those that `homes` picks, by position or by a mask."""
        people, households = (
            None if n is None else n[homes] for n in (self.people, self.households)
        )
        houses = {kind: counts[homes] for kind, counts in self.houses.items()}
        return Homes(self.cells[homes], people, households, houses)

    def lost(self, steps: Steps, tables: dict[str, Singles]) -> Losses:
        """Houses lost = houses · P(grade or worse | intensity).

        Args:
            steps: The map's intensity, in hundredths.
            tables: The `chance_table` of each kind of house.
        """
        own = steps[self.cells]
        hit = np.flatnonzero(own >= min(np.argmax(table[1] > 0) for table in tables.values()))
        at = np.minimum(own[hit], LAST_STEP)
        return Losses(hit, {kind: t[:, at] * self.houses[kind][hit] for kind, t in tables.items()})

    def consequences(self, losses: Losses) -> Columns:
        """Houses lost by grade, evacuees, and casualties at 05:00, in the homes of `losses`."""
        hit = self.part(losses.homes)
        collapsed, half_or_worse = np.sum([*losses.by_kind.values()], axis=0)
        columns = dict(zip(OFFICIAL_GRADES, (collapsed, half_or_worse), strict=True))
        if hit.people is not None:
            houses = np.sum([*hit.houses.values()], axis=0)
            per_house = people_per_house(hit.people, hit.households, houses)
            columns[EVACUEES] = evacuees(collapsed, half_or_worse, per_house)
            columns[INJURED] = seriously_injured(collapsed, per_house)
        if wooden := [grades[0] for kind, grades in losses.by_kind.items() if is_wooden(kind)]:
            columns[DEATHS] = deaths(np.sum(wooden, axis=0))
        return columns


@dataclass(frozen=True)
class AreaHomes:
    """`homes`, and their `shares` in some areas: a row for each area, a column for each home."""

    homes: Homes
    shares: sparse.csc_array

    def expected_people(self, class_chances: NDArray) -> Columns:
        """People in each JMA class: people · (P(that class or higher) − P(the next or higher)).

        Args:
            class_chances: A row for each of the classes 1 to 7, and a column for each home.
        """
        sums = np.zeros((self.shares.shape[0], len(EXPECTED_PEOPLE)))
        one = class_chances.dtype.type(1)
        _add_expected(class_chances, one, self.homes.people, *self._entries(), sums)
        return dict(zip(EXPECTED_PEOPLE, sums.T, strict=True))

    def houses_lost(self, losses: Losses) -> Columns:
        """`Homes.consequences` of the `losses`, in each area."""
        return self._summed(losses.homes, self.homes.consequences(losses))

    def mean_houses_lost(self, curves: Curves, source: Source, shaking: Estimate) -> Columns:
        """Σ houses · `mean_chances` by area, of `curves`, a `source` and its `shaking` here."""
        lost = np.zeros((len(MEANS), len(self.homes.cells)))
        for kind, houses in self.homes.houses.items():
            lost += mean_chances(curves, kind, source, shaking) * houses
        hit = np.flatnonzero(lost[-1])
        return self._summed(hit, dict(zip(MEANS, lost[:, hit], strict=True)))

    def houses_damaged(self, chances: dict[str, NDArray], per_unit: int) -> Columns:
        """Wooden houses · P(one of Takai's grades or worse).

        Args:
            chances: By the name of a column, the map of that probability.
            per_unit: What stands for a probability of 1 in those maps.
        """
        wooden = [counts for kind, counts in self.homes.houses.items() if is_wooden(kind)]
        if not wooden:
            return {}
        hit = np.flatnonzero(reduce(np.maximum, chances.values())[self.homes.cells] > 0)
        cells, houses = self.homes.cells[hit], np.sum([counts[hit] for counts in wooden], axis=0)
        return self._summed(
            hit, {name: p[cells] / per_unit * houses for name, p in chances.items()}
        )

    def _summed(self, homes: Integers, columns: Columns) -> Columns:
        sums = np.zeros((self.shares.shape[0], len(columns)))
        _add_columns(np.array([*columns.values()]), homes, *self._entries(), sums)
        return dict(zip(columns, sums.T, strict=True))

    def _entries(self) -> tuple[NDArray, NDArray, Floats]:
        return self.shares.indptr, self.shares.indices, self.shares.data


@dataclass(frozen=True)
class AreaExposure(AreaHomes):
    """Also every part of a cell that lies in an area, whether or not anyone lives there.

    Attributes:
        part_cells: Each part's position in the map.
        part_areas: Its area. An area's parts stand together, which is quickest.
        names: Of what is counted by class, such as `area_km2` and `people`.
        amounts: How much of those it has: a row for each part, and a column for each name.
    """

    part_cells: NDArray[np.int32]
    part_areas: NDArray[np.int32]
    names: tuple[str, ...]
    amounts: Floats

    def in_region(self, members: Integers, cells: int) -> "AreaExposure":
        """For a map that has only the `members` of this one's `cells` cells, in their order."""
        position = np.full(cells, -1, np.int32)
        position[members] = np.arange(len(members))
        homes, parts = position[self.homes.cells] >= 0, position[self.part_cells] >= 0
        own = self.homes.part(homes)
        return AreaExposure(
            Homes(position[own.cells].astype(np.int64), own.people, own.households, own.houses),
            self.shares[:, homes],
            position[self.part_cells[parts]],
            self.part_areas[parts],
            self.names,
            self.amounts[parts],
        )

    def by_class(self, steps: Steps) -> tuple[Columns, Steps]:
        """Count each cell in the JMA class of its median.

        Args:
            steps: The map's intensity, in hundredths.

        Returns:
            The columns `NAME_class_KEY`, and each area's highest step: -1 if it is off the map.
        """
        sums = np.zeros((self.shares.shape[0], len(CLASS_KEYS), _MOST_AMOUNTS))
        highest = np.full(len(sums), -1, np.int16)
        parts = self.part_cells, self.part_areas, self.amounts
        _add_by_class(steps, _CLASS_OF_STEP, *parts, sums, highest)
        columns = {
            f"{name}_class_{key}": sums[:, jma_class, number]
            for number, name in enumerate(self.names)
            for jma_class, key in enumerate(CLASS_KEYS)
        }
        return columns, highest


@kernel
def unclipped(steps: Steps, median: Singles) -> Singles:
    """The intensity that `steps` holds in hundredths, or the relation's `median` where that is 0.

    A store cuts intensity off at 0, from where the scatter would still reach class 1.
    """
    intensity = np.empty_like(median)
    for i in range(len(steps)):
        stored = np.float32(steps[i]) / np.float32(STEPS_PER_UNIT)
        intensity[i] = stored if steps[i] > 0 else min(median[i], np.float32(0))
    return intensity


@kernel
def _add_by_class(
    steps: Steps,
    class_of_step: NDArray[np.int8],
    cells: NDArray[np.int32],
    areas: NDArray[np.int32],
    amounts: Floats,
    sums: Floats,
    highest: Steps,
) -> None:
    start, columns = np.int64(0), amounts.shape[1]
    while start < len(cells):
        # A run of parts in one area and class is added up in registers, in the same order.
        area, jma_class = areas[start], class_of_step[min(steps[cells[start]], LAST_STEP)]
        row, top, part = sums[area, jma_class], highest[area], np.uint64(start)
        a, b, c, d = row[0], row[1], row[2], row[3]
        while part < len(cells) and areas[part] == area:
            # Unsigned positions spare numba the test for negative ones.
            step = steps[np.uint32(cells[part])]
            if class_of_step[np.uint32(min(step, LAST_STEP))] != jma_class:
                break
            top, a = max(top, step), a + amounts[part, 0]
            b += amounts[part, 1] if columns > 1 else 0.0
            c += amounts[part, 2] if columns > 2 else 0.0
            d += amounts[part, 3] if columns > 3 else 0.0
            part += np.uint64(1)
        row[0], row[1], row[2], row[3] = a, b, c, d
        highest[area], start = top, np.int64(part)


@kernel
def _add_expected(
    chances: NDArray,
    one: float,
    people: Floats,
    starts: NDArray,
    areas: NDArray,
    shares: Floats,
    sums: Floats,
) -> None:
    for home in range(len(people)):
        for entry in range(np.uint32(starts[home]), np.uint32(starts[home + 1])):
            area, share, reached = np.uint32(areas[entry]), shares[entry], one
            for jma_class in range(len(chances) + 1):
                higher = chances[jma_class, home] if jma_class < len(chances) else one - one
                sums[area, jma_class] += share * (people[home] * (reached - higher))
                reached = higher
                if not reached:
                    break


@kernel
def _add_columns(
    values: Floats,
    homes: Integers,
    starts: NDArray,
    areas: NDArray,
    shares: Floats,
    sums: Floats,
) -> None:
    for number, home in enumerate(homes):
        for entry in range(np.uint32(starts[home]), np.uint32(starts[home + 1])):
            area, share = np.uint32(areas[entry]), shares[entry]
            for column in range(len(values)):
                sums[area, column] += share * values[column, number]
