"""Land, people and damaged houses by area or by cell, for one of a store's maps at a time."""

from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.areas import MappedExposure, in_order
from gridcalc.inputs.exposure.counts import Exposure, sums
from gridcalc.inputs.exposure.municipalities import Municipalities
from gridcalc.inputs.facilities import Facilities
from gridcalc.job.totals.area_counts import DAMAGED, SEED, STEPS_PER_PROBABILITY
from gridcalc.messages import Message
from gridcalc.model import layers
from gridcalc.model.arrays import Floats
from gridcalc.model.damage import Curve, damage_probabilities
from gridcalc.model.losses.areas import EVACUEES, INJURED, AreaHomes, Columns, Steps
from gridcalc.model.losses.curves import Curves
from gridcalc.model.losses.people import NIGHT_HOUR
from gridcalc.model.scale import CLASS_KEYS, CLASS_NAMES
from gridcalc.results.columns import cell_columns, layer_columns
from gridcalc.results.impact.chance import CHANCE, area_chances, cell_chances
from gridcalc.results.impact.estimates import ESTIMATES, Estimates
from gridcalc.results.impact.peaks import AreaPeaks
from gridcalc.results.impact.stored import StoredCounts
from gridcalc.results.impact.what_if import WhatIf
from gridcalc.store.maps import Maps

# Where damage begins.
STRONG_CLASS = CLASS_NAMES.index("5-")


class Impact(MappedExposure):
    """An exposure under a store's maps. An `event` is a position, or None for the envelope.

    An event's counts are those that the job's workers made, if they were of the same exposure.
    Otherwise they are made here, from the maps.

    Args:
        curves: Of the official grades. With none, it counts only what release 1.0.0 did.
        curve_files: The files that the curves were read from.
        facilities: Points that documents show and list.
        what_if: The hour and the retrofit, which every count then follows.
    """

    def __init__(
        self,
        maps: Maps,
        exposure: Exposure | None = None,
        municipalities: Municipalities | None = None,
        curves: Curves | None = None,
        curve_files: Sequence[Path] = (),
        facilities: Facilities | None = None,
        what_if: WhatIf = WhatIf(),  # noqa: B008
    ) -> None:
        maps.require_intensity(Message("impact.counting"))
        rough = maps.stored(layers.PREFECTURE.name) if maps.is_of_first_release else None
        super().__init__(maps.grid.mesh, maps.cells, exposure, municipalities, maps.area, rough)
        self.maps, self._curve_files, self.facilities = maps, curve_files, facilities
        self.what_if, self.retrofit = what_if, what_if.retrofit
        self.hour = NIGHT_HOUR if what_if.hour is None else what_if.hour
        self.estimates = Estimates(maps, self, curves) if curves else None
        self.stored = StoredCounts.of(maps.ledger, self, curves) if curves else None
        self.peaks = AreaPeaks(maps, self.zones, self.highest)
        self._together: tuple[str, ...] = ()
        self._sums, self._ranges = lru_cache(4)(self._add_up), cache(self._simulate)
        self._outside, self._gaps = cache(self._count_outside), cache(self._find_gaps)

    @property
    def files(self) -> list[Path]:
        """All that it read, besides the store."""
        counted = self.exposure.files if self.exposure else []
        listed = self.municipalities.files if self.municipalities else []
        return [
            *counted,
            *listed,
            *self._curve_files,
            *(self.facilities.files if self.facilities else []),
        ]

    @property
    def has_losses(self) -> bool:
        """Whether it counts houses lost in the official grades."""
        return bool(self.estimates and self.homes.houses)

    def is_stored(self, kind: str) -> bool:
        """Whether the store has each event's counts for this kind of area."""
        return bool(self.stored and kind in self.stored.settings.kinds)

    def count_alike(self, kinds: Sequence[str]) -> None:
        """Leave the job's counts aside, unless they serve all these kinds of area alike."""
        is_known = self.estimates and self.estimates.scatter.is_known
        if self.stored and not (is_known and all(map(self.is_stored, kinds))):
            self.stored = None
            self._sums.cache_clear()
            self._ranges.cache_clear()

    def strong_uncovered_km2(self, event: int | None) -> float:
        """The land of class 5-lower or higher that the exposure does not cover."""
        is_strong = self.maps.classes(event) >= STRONG_CLASS
        return float(self.area_km2[np.flatnonzero(self.uncovered & is_strong)].sum())

    def simulate_together(self, kinds: Sequence[str]) -> None:
        """From now on, simulate an event once for all these kinds of area."""
        self._together = in_order(kinds)

    def by_areas(
        self, event: int | None, kinds: Sequence[str], seed: int | None = None
    ) -> list[pd.DataFrame]:
        """For each kind, a row for each `prefecture` or `municipality`, or one for the `total`.

        A `seed` asks for the ranges, which one simulation gives for all the kinds.
        """
        self._together = self._together or in_order(kinds)
        return [
            self.labels(kind).join(pd.DataFrame(self.columns(event, kind, seed))) for kind in kinds
        ]

    def columns(self, event: int | None, kind: str, seed: int | None = None) -> Columns:
        """The numbers of `by_areas`, for one kind of area."""
        kinds, rows = self._stacked(event, kind, seed)
        found = self._sums(event, kinds)[0]
        if seed is not None and event is not None and self.has_losses:
            found = found | self._ranges(event, kinds, seed)
        columns = {name: found[name][rows] for name in ESTIMATES if name in found}
        if self.estimates and event is not None:
            highest = self._sums(event, kinds)[1][rows]
            columns |= area_chances(self, self.estimates.scatter, event, kind, columns, highest)
        for name, outside in self._outside(kind).items():
            classes = {f"{name}_class_{k}": found[f"{name}_class_{k}"][rows] for k in CLASS_KEYS}
            columns |= {name: np.column_stack([*classes.values(), outside]).sum(axis=1), **classes}
            if name in self.counts:
                columns[f"{name}_outside"] = outside
        return columns | {name: found[name][rows] for name in DAMAGED.values() if name in found}

    def highest(self, event: int | None, kind: str) -> Steps:
        """Each area's highest intensity in hundredths, or -1 for one that is wholly off the map."""
        if self.is_stored(kind) and event is not None:
            kinds, rows = self._stacked(event, kind, None)
            return self._sums(event, kinds)[1][rows]
        return self.by_area((kind,)).by_class(self._steps(event))[1]

    def with_gaps_shown(self, columns: Columns, kind: str) -> Columns:
        """The `columns` with NaN for what the exposure or the map lacks, which is not 0."""
        if CHANCE in columns:
            columns = columns | {CHANCE: np.where(columns["area_km2"], columns[CHANCE], np.nan)}
        if not self.exposure:
            return columns
        gap_km2, is_unknown = self._gaps(kind)
        table, names = np.array([*columns.values()]), [*columns]
        is_land = np.array([name.startswith("area") or name == CHANCE for name in names])
        is_estimate = np.array([name in ESTIMATES for name in names])
        table[np.ix_(~is_land, is_unknown)] = np.nan
        table[np.ix_(is_estimate, columns["area_km2"] == 0)] = np.nan
        return dict(zip(names, table, strict=True)) | {"area_km2_without_exposure": gap_km2}

    def by_cell(self, event: int | None) -> pd.DataFrame:
        """A row for each cell of the exposure, or of the store if there is no exposure."""
        columns = {"prefecture": self.prefectures, "area_km2": self.land_km2}
        for key, values in layer_columns(self.maps, event, [_intensity_layer(event)]).items():
            columns[key.removeprefix("max_")] = self.padded(values, np.nan)
        alone = self.homes_in(sparse.eye_array(len(self.mapped)))
        estimated = self.what_if.applied(self._estimated(event, alone))
        if self.estimates and event is not None and self.estimates.scatter.is_known:
            estimated[CHANCE] = cell_chances(self.estimates.scatter, event)
        for part in (estimated, self.counts, self._damaged(event, alone)):
            columns |= {name: self.padded(values, np.nan) for name, values in part.items()}
        if not self.maps.is_of_first_release:
            columns |= {name: values.to_numpy() for name, values in self.towns.items()}
        rows = self.exposed
        return pd.DataFrame(
            cell_columns(self.mesh, self.cells[rows]) | {k: v[rows] for k, v in columns.items()}
        )

    def _steps(self, event: int | None) -> Steps:
        return self.maps.stored(_intensity_layer(event), event)

    def _stacked(self, event: int | None, kind: str, seed: int | None) -> tuple[tuple, slice]:
        """The kinds of area that are counted with `kind`, and its own rows among theirs."""
        kinds = self._together if seed is not None and kind in self._together else (kind,)
        if self.stored and self.is_stored(kind) and event is not None:
            kinds = self.stored.settings.kinds
        start = sum(len(self.labels(other)) for other in kinds[: kinds.index(kind)])
        return kinds, slice(start, start + len(self.labels(kind)))

    def _add_up(self, event: int | None, kinds: tuple[str, ...]) -> tuple[Columns, Steps]:
        if self.stored and kinds == self.stored.settings.kinds and event is not None:
            columns, highest = self.stored.sums(event)
            columns = self._unstored(event, columns) | columns
        else:
            areas = self.by_area(kinds)
            columns, highest = areas.by_class(self._steps(event))
            columns |= self._estimated(event, areas) | self._damaged(event, areas)
        return self.what_if.applied(columns), highest

    def _estimated(self, event: int | None, areas: AreaHomes) -> Columns:
        if not self.estimates:
            return {}
        saved = self.estimates.savings(event, areas) if self.retrofit else {}
        return self.estimates.sums(event, areas) | saved

    def _unstored(self, event: int, stored: Columns) -> Columns:
        """What the job did not count: a retrofit, and in earlier builds the injured."""
        assert self.stored and self.estimates
        areas = self.by_area(self.stored.settings.kinds)
        columns: Columns = {}
        if self.retrofit and not self.stored.settings.has_savings:
            if not self.maps.event_layers:
                raise InputError(Message("what_if.no_stored_savings"), self.maps.shown)
            columns |= self.estimates.savings(event, areas)
        if EVACUEES in stored and INJURED not in stored and self.maps.event_layers:
            columns |= self.estimates.losses(event, areas)
        return columns

    def _simulate(self, event: int, kinds: tuple[str, ...], seed: int) -> Columns:
        assert self.estimates
        stored, simulated = self.stored, None
        if stored and stored.settings.has_ranges and (kinds, seed) == (stored.settings.kinds, SEED):
            simulated = stored.simulated(event)
        areas, medians = self.by_area(kinds), self._sums(event, kinds)[0]
        return self.estimates.ranges(event, areas, medians, seed, simulated)

    def _damaged(self, event: int | None, areas: AreaHomes) -> Columns:
        """Wooden houses of each of Takai's grades or worse."""
        maps = self.maps
        if "wooden_houses" not in self.counts:
            return {}
        if event is not None:
            stored = {
                c: maps.stored(name, event) for name, c in DAMAGED.items() if name in maps.layers
            }
            return areas.houses_damaged(stored, STEPS_PER_PROBABILITY)
        # The curves rise, so the envelope's damage is the envelope of the damage.
        curves = [Curve(**curve) for curve in maps.attributes["fragility"]]
        intensity = maps.values(layers.MAX_INTENSITY.name).astype(np.float32)
        chances = (grade.round(4) for grade in damage_probabilities(intensity, curves))
        return areas.houses_damaged(dict(zip(DAMAGED.values(), chances, strict=False)), 1)

    def _count_outside(self, kind: str) -> Columns:
        """For each area, what it has in cells that the store lacks."""
        zones = self.zones(kind)
        parts = zones.cell >= len(self.mapped)
        area, cell, share = zones.zone[parts], zones.cell[parts], zones.share[parts]
        whole = {"area_km2": self.area_km2, **self.counts}
        return {name: sums(area, n[cell] * share, len(zones.labels)) for name, n in whole.items()}

    def _find_gaps(self, kind: str) -> tuple[Floats, NDArray[np.bool_]]:
        """For each area, its km² without exposure, and whether that is all of it."""
        zones, lacking = self.zones(kind), self.padded(self.uncovered, 0)
        known_parts = sums(zones.zone, 1 - lacking[zones.cell], len(zones.labels))
        return zones.matrix @ (self.area_km2 * lacking), known_parts == 0


def _intensity_layer(event: int | None) -> str:
    return layers.MAX_INTENSITY.name if event is None else layers.INTENSITY
