"""Land, people and houses for each event and area, from the exposure that is sent with a region."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gridcalc.job.event import Event
from gridcalc.job.region import Region
from gridcalc.job.totals.base import State, Total
from gridcalc.model.damage import class_probabilities
from gridcalc.model.geodesy import EARTH_RADIUS_KM
from gridcalc.model.layers import NO_FLOOR, Floor, Group, class_probability, damage, expected_damage
from gridcalc.model.losses import areas, retrofit
from gridcalc.model.losses.calibrations import Adjustment
from gridcalc.model.losses.curves import Curves, chance_tables
from gridcalc.model.losses.distribution import distribution_of
from gridcalc.model.losses.ranges import SIMULATIONS, Shaken, simulated_homes
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.bend import bend_of, bent
from gridcalc.model.scale import INTENSITY
from gridcalc.model.shaking import Model, shake
from gridcalc.model.source import Source
from gridcalc.store.receipts import BOOKS

# The total's settings, as JSON. A store without it has no counts.
SETTINGS_FILE = f"{BOOKS}/area_counts.json"
# That of `gridcalc impact`, unless it is given another.
SEED = 0
STEPS_PER_PROBABILITY = 10_000
# The columns of Takai's grades, by the layer that each is counted from.
DAMAGED = {
    layer.name: f"{prefix}_{layer.name[-2:]}_or_worse"
    for prefix, layers in (
        ("damaged", damage.DAMAGE),
        ("damaged_with_scatter", expected_damage.EXPECTED_DAMAGE),
    )
    for layer in layers
}


@dataclass(frozen=True)
class CountSettings:
    """What a store says of its counts, so that they can be read.

    Attributes:
        key: A digest of the exposure, the areas and the curves.
        kinds: Of area, such as `prefecture`. Their areas follow one another.
        areas: How many those are.
        has_scatter: Whether the relation has one, without which no people are expected by class.
        has_ranges: Whether the houses lost are simulated too.
        optional: The job's optional groups of layers.
        batch_size: The job's.
        columns: The names of the sums. Casualties are those of 05:00.
        has_savings: Whether they include what retrofitting every old house would save.
    """

    key: str
    kinds: tuple[str, ...]
    areas: int
    has_scatter: bool
    has_ranges: bool
    optional: tuple[str, ...]
    batch_size: int
    columns: tuple[str, ...] = ()
    has_savings: bool = False


class AreaCounts(Total):
    """Most sums are 0, so a state keeps only the others, with their places in the whole table."""

    events_per_state: int

    def __init__(self, settings: CountSettings, curves: Curves) -> None:
        self.settings, self._curves = settings, curves
        # One event's simulations are as large as hundreds of events' sums.
        self.events_per_state = 1 if settings.has_ranges else min(16, settings.batch_size)

    def floor(self, source: Source, model: Model) -> Floor:
        harmless = min(group.floor(source, model).intensity for group in self._damage_groups())
        if self.settings.has_ranges or harmless < 0:
            return NO_FLOOR
        return class_probability.UNFELT if self.settings.has_scatter else Floor(0)

    def start(self, cells: int, first_event: int) -> State:
        state: State = {"sums": np.empty(0), "sums_at": np.empty(0, np.int32)}
        if self.settings.has_ranges:
            state |= {"simulated": np.empty(0, np.float32), "simulated_at": np.empty(0, np.int32)}
        highest = np.full((self.events_per_state, self.settings.areas), -1, np.int16)
        return state | {"highest": highest}

    def add(self, state: State, event: Event) -> None:
        exposure, steps = _exposure(event.region), event.median(INTENSITY)
        curves, source = self._curves, event.source
        coverage = event.model.coverage(source)
        maps = {name: map_ for g in self._damage_groups() for name, map_ in event.stored(g).items()}
        shaking = _at_homes(event) if self.settings.has_scatter else None
        chances = self._class_chances(event, shaking) if shaking else None
        sums, highest = self._sums(
            exposure, steps, curves.adjustment(source, coverage), maps, chances
        )
        if shaking and self._has_means(exposure):
            sums |= exposure.mean_houses_lost(curves, source, shaking)
        self._keep(state, event.position, sums, highest)
        if self.settings.has_ranges:
            distribution = distribution_of(curves, exposure.homes.houses, source, coverage)
            simulated = simulated_homes(_shaken(event), exposure, distribution, SEED)
            _append(state, "simulated", simulated, 0)

    def skip(self, state: State, region: Region, position: int) -> None:
        count = partial(self.unshaken, _exposure(region), len(region.cells))
        self._keep(state, position, *region.sites.once("unshaken counts", count))

    def merge(self, state: State, later: State) -> None:
        for name, array in state.items():
            both = [array, later[name]]
            state[name] = np.maximum(*both) if name == "highest" else np.concatenate(both)

    def finish(self, state: State) -> dict[str, NDArray]:
        """`sums` by event, column and area; `highest` by event and area; and any `simulated`."""
        events, settings = self.events_per_state, self.settings
        shapes = {
            "sums": (events, len(settings.columns), settings.areas),
            "simulated": (settings.areas, 2, SIMULATIONS),
        }
        return {"highest": state["highest"]} | {
            name: np.bincount(state[f"{name}_at"], state[name], np.prod(shape))
            .astype(state[name].dtype, copy=False)
            .reshape(shape)
            for name, shape in shapes.items()
            if name in state
        }

    def unshaken(
        self, exposure: areas.AreaExposure, cells: int
    ) -> tuple[areas.Columns, areas.Steps]:
        """The sums of a map of `cells` cells that nothing shakes, and its areas' highest steps."""
        never = np.zeros((0, len(exposure.homes.cells)), np.float32)
        chances = never if self.settings.has_scatter else None
        sums, highest = self._sums(exposure, np.zeros(cells, np.int16), Adjustment(), {}, chances)
        if self._has_means(exposure):
            sums |= dict.fromkeys(areas.MEANS, np.zeros(len(highest)))
        return sums, highest

    def _has_means(self, exposure: areas.AreaExposure) -> bool:
        return self.settings.has_scatter and self._curves.has_mean and bool(exposure.homes.houses)

    def _sums(
        self,
        exposure: areas.AreaExposure,
        steps: areas.Steps,
        adjustment: Adjustment,
        maps: dict[str, NDArray],
        class_chances: NDArray | None,
    ) -> tuple[areas.Columns, areas.Steps]:
        (columns, highest), homes = exposure.by_class(steps), exposure.homes
        if class_chances is not None and homes.people is not None:
            columns |= exposure.expected_people(class_chances)
        if homes.houses:
            tables = chance_tables(self._curves, homes.houses, adjustment)
            columns |= exposure.houses_lost(homes.lost(steps, tables))
        if self.settings.has_savings:
            columns |= retrofit.savings(
                exposure, self._curves, lambda tables: homes.lost(steps, tables(adjustment))
            )
        layers = [layer for group in self._damage_groups() for layer in group.layers(())]
        zeros = np.zeros_like(steps)
        chances = {DAMAGED[n.name]: maps.get(n.name, zeros) for n in layers if n.name in DAMAGED}
        return columns | exposure.houses_damaged(chances, STEPS_PER_PROBABILITY), highest

    def _damage_groups(self) -> list[Group]:
        is_expected = "expected_damage" in self.settings.optional
        return [damage.GROUP, *[expected_damage.GROUP] * is_expected]

    def _class_chances(self, event: Event, shaking: Estimate) -> NDArray:
        cells = _exposure(event.region).homes.cells
        if "class_probability" in self.settings.optional:
            maps = event.stored(class_probability.GROUP).values()
            return np.array([chances[cells] for chances in maps]) / STEPS_PER_PROBABILITY
        return class_probabilities(*shaking, bend_of(shaking))

    def _keep(self, state: State, position: int, sums: areas.Columns, highest: NDArray) -> None:
        row = position % self.settings.batch_size % self.events_per_state
        table = np.array([sums[name] for name in self.settings.columns])
        _append(state, "sums", table, row * table.size)
        state["highest"][row] = highest


def _exposure(region: Region) -> areas.AreaExposure:
    assert region.exposure
    return region.exposure


def _at_homes(event: Event, estimate: Estimate | None = None) -> Estimate:
    """The stored median, and the sigma of the event's own estimate or of another."""
    cells, own = _exposure(event.region).homes.cells, event.estimates[INTENSITY]

    def spread(values: NDArray, elsewhere: float) -> NDArray:
        whole = np.full(len(event.region.cells), elsewhere, np.float32)
        whole[event.span] = values
        return whole.take(cells)

    median = areas.unclipped(event.median(INTENSITY).take(cells), spread(own.median, areas.UNFELT))
    sigma = (estimate or own).sigma
    return bent(median, spread(sigma, 1) if isinstance(sigma, np.ndarray) else sigma, bend_of(own))


def _shaken(event: Event) -> Shaken:
    sites, prior = event.region.sites, event.estimates[INTENSITY]
    if correction := event.model.corrections.get(event.source.event_id):
        unread = replace(event.model, measures=(INTENSITY,), corrections={})
        prior = shake(event.source, sites, unread).estimates[INTENSITY]
    median, sigma = _at_homes(event, prior)
    return Shaken(
        sites.vectors[:, _exposure(event.region).homes.cells] * EARTH_RADIUS_KM,
        median,
        np.full_like(median, sigma),
        bend_of(prior),
        # As the store keeps them, so that `impact` draws the same fields.
        correction.stations_km.round(3) if correction else None,
    )


def _append(state: State, name: str, table: NDArray, offset: int) -> None:
    at = np.flatnonzero(table != 0)
    state[name] = np.concatenate([state[name], table.ravel()[at]])
    state[f"{name}_at"] = np.concatenate([state[f"{name}_at"], (at + offset).astype(np.int32)])
