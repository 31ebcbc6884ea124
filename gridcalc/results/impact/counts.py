"""Adding up land, people and damaged houses for one map at a time."""

from collections.abc import Sequence
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pyproj import Geod
from scipy import sparse

from gridcalc import data
from gridcalc.inputs.exposure.census import Exposure, sums
from gridcalc.inputs.exposure.municipalities import Municipalities
from gridcalc.inputs.exposure.places import shares_of, town_columns
from gridcalc.inputs.exposure.zones import Zones, whole_cells, zones_of
from gridcalc.model import layers
from gridcalc.model.damage import GRADES, Curve, damage_probabilities
from gridcalc.model.losses.curves import Curves
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.mesh.land import Shares, prefectures
from gridcalc.model.scale import CLASS_KEYS, CLASS_NAMES
from gridcalc.results.columns import cell_columns, layer_columns
from gridcalc.results.impact.estimates import ESTIMATES, Estimates
from gridcalc.results.impact.peaks import AreaPeaks
from gridcalc.store.maps import Maps

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

# Where damage begins.
STRONG_CLASS = CLASS_NAMES.index("5-")
ALL_AREAS = ("total", "prefecture", "municipality")
# One more class, for the people of cells that the store lacks.
_OUTSIDE = len(CLASS_KEYS)


class Impact:
    """Works on the store's cells, followed by the exposure's cells that are not among them."""

    def __init__(
        self,
        maps: Maps,
        exposure: Exposure | None = None,
        municipalities: Municipalities | None = None,
        curves: Curves | None = None,
        curve_files: Sequence[Path] = (),
    ) -> None:
        """With no `curves`, it counts only what release 1.0.0 did."""
        maps.require_intensity("counting by JMA class")
        self.maps, self.exposure, self.municipalities = maps, exposure, municipalities
        self.cells, self._curve_files = maps.cells, curve_files
        self.estimates: Estimates | None = None
        self.counts: dict[str, Floats] = {}
        if exposure:
            positions, found = maps.find(exposure.cells)
            self.cells = np.concatenate([maps.cells, exposure.cells[~found]])
            positions[~found] = np.arange(len(maps.cells), len(self.cells))
            self._exposed = positions
            for name in ("people", "wooden_houses", "other_houses"):
                if (values := getattr(exposure, name)) is not None:
                    self.counts[name] = sums(positions, values, len(self.cells))
        if curves:
            counts = {name: getattr(exposure, name, None) for name in ("people", "households")}
            houses = exposure.houses if exposure else {}
            self.estimates = Estimates(maps, self._in_store(counts), self._in_store(houses), curves)
        self._area_km2 = self._padded(cell_area_km2(maps.cells), 0)
        self._zones, self._stacked = cache(self._make_zones), cache(self._stack_shares)
        self._shared_out, self._gaps = cache(self._share_out), cache(self._find_gaps)
        self.peaks = AreaPeaks(maps, self._zones)
        self._together: tuple[str, ...] = ()
        self._simulated = cache(self._estimated)

    @property
    def files(self) -> list[Path]:
        counted = self.exposure.files if self.exposure else []
        listed = self.municipalities.files if self.municipalities else []
        return [*counted, *listed, *self._curve_files]

    @property
    def has_losses(self) -> bool:
        """Whether it counts houses lost in the official grades."""
        return bool(self.estimates and self.exposure and self.exposure.houses)

    @property
    def has_rough_prefectures(self) -> bool:
        return self.maps.is_of_first_release and not self.municipalities

    @cached_property
    def towns(self) -> pd.DataFrame:
        """A row for each cell."""
        return town_columns(self._shares, self.municipalities)

    def outside(self, name: str) -> float:
        """How many people or houses are in cells that the store lacks."""
        return float(self.counts[name][len(self.maps.cells) :].sum())

    @cached_property
    def uncovered(self) -> NDArray[np.bool_]:
        """The store's cells in first-level meshes where the exposure has no row at all.

        A census omits empty cells, so only a whole square, one of e-Stat's files, can be missed.
        """
        given = self.exposure.cells if self.exposure else self.maps.cells
        return ~np.isin(self.maps.cells // 10_000, given // 10_000)

    def strong_uncovered_km2(self, event: int | None) -> float:
        is_strong = self.maps.classes(event) >= STRONG_CLASS
        return float(cell_area_km2(self.maps.cells[self.uncovered & is_strong]).sum())

    def by_areas(
        self, event: int | None, kinds: Sequence[str], seed: int | None = None
    ) -> list[pd.DataFrame]:
        """For each kind, a row for each `prefecture` or `municipality`, or one for the `total`.

        A `seed` asks for the ranges, which one simulation gives for all the kinds.
        """
        if seed is not None and set(kinds) <= set(self._together):
            found = self._simulated(event, self._together, seed)
        else:
            found = self._estimated(event, tuple(kinds), seed)
        return [
            pd.concat([self.labels(kind), found[kind], self._on_median(event, kind)], axis=1)
            for kind in kinds
        ]

    def simulate_together(self, kinds: Sequence[str]) -> None:
        """From now on, simulate an event once for all these kinds of area, and keep its ranges."""
        self._together = tuple(kind for kind in ALL_AREAS if kind in kinds)

    def labels(self, kind: str) -> pd.DataFrame:
        return self._zones(kind).labels

    def shares(self, kind: str) -> sparse.csr_array:
        """A row for each area, and a column for each cell."""
        return self._zones(kind).matrix

    def _estimated(
        self, event: int | None, kinds: tuple[str, ...], seed: int | None
    ) -> dict[str, pd.DataFrame]:
        found = self.estimates.by_area(event, self._stacked(kinds), seed) if self.estimates else {}
        tables, start = {}, 0
        for kind in kinds:
            end = start + len(self.labels(kind))
            tables[kind] = pd.DataFrame({name: column[start:end] for name, column in found.items()})
            start = end
        return tables

    def _on_median(self, event: int | None, kind: str) -> pd.DataFrame:
        zones, width = self._zones(kind), _OUTSIDE + 1
        size = len(zones.labels)
        bins = zones.zone * width + self._padded(self.maps.classes(event), _OUTSIDE)[zones.cell]

        columns: dict[str, Floats] = {}
        for name, values in self._shared_out(kind).items():
            table = sums(bins, values, size * width).reshape(size, width)
            columns[name] = table.sum(axis=1)
            columns |= {f"{name}_class_{key}": table[:, i] for i, key in enumerate(CLASS_KEYS)}
            if name in self.counts:
                columns[f"{name}_outside"] = table[:, _OUTSIDE]
        for name, houses in self._damaged(event).items():
            houses[len(self.maps.cells) :] = 0
            columns[name] = zones.matrix @ houses
        return pd.DataFrame(columns)

    def _share_out(self, kind: str) -> dict[str, Floats]:
        """The land and the counts in each of the zones' parts of a cell."""
        zones, whole = self._zones(kind), {"area_km2": self._area_km2, **self.counts}
        return {name: values[zones.cell] * zones.share for name, values in whole.items()}

    def _find_gaps(self, kind: str) -> tuple[Floats, NDArray[np.bool_]]:
        """For each area, its km² without exposure, and whether that is all of it."""
        zones, lacking = self._zones(kind), self._padded(self.uncovered, 0)
        known_parts = sums(zones.zone, 1 - lacking[zones.cell], len(zones.labels))
        return zones.matrix @ (self._area_km2 * lacking), known_parts == 0

    def with_gaps_shown(self, table: pd.DataFrame, kind: str) -> pd.DataFrame:
        """A table of `by_areas`, in which what the exposure or the map lacks cannot pass for 0."""
        if not self.exposure:
            return table
        gap_km2, is_unknown = self._gaps(kind)
        counted = table.columns.str.startswith((*self.counts, "damaged", *ESTIMATES))
        table.loc[is_unknown, counted] = np.nan
        table.loc[table["area_km2"] == 0, table.columns.isin(ESTIMATES)] = np.nan
        return table.assign(area_km2_without_exposure=gap_km2)

    def by_cell(self, event: int | None) -> pd.DataFrame:
        """A row for each cell of the exposure, or of the store if there is no exposure."""
        rows = self._exposed if self.exposure else np.arange(len(self.cells))
        name = layers.MAX_INTENSITY.name if event is None else layers.INTENSITY
        columns = {"prefecture": self._prefectures, "area_km2": cell_area_km2(self.cells)}
        for key, values in layer_columns(self.maps, event, [name]).items():
            columns[key.removeprefix("max_")] = self._padded(values, np.nan)
        estimated = self.estimates.by_cell(event) if self.estimates else {}
        columns |= {name: self._padded(values, np.nan) for name, values in estimated.items()}
        columns |= self.counts | self._damaged(event)
        if not self.maps.is_of_first_release:
            columns |= {name: values.to_numpy() for name, values in self.towns.items()}
        return pd.DataFrame(
            cell_columns(self.maps.grid.mesh, self.cells[rows])
            | {k: v[rows] for k, v in columns.items()}
        )

    def _damaged(self, event: int | None) -> dict[str, Floats]:
        """Expected houses of each grade or worse; NaN in a cell that the store lacks."""
        if "wooden_houses" not in self.counts:
            return {}
        maps, chances = self.maps, {}
        if event is None:
            # The curves rise, so the envelope's damage is the envelope of the damage.
            curves = [Curve(**curve) for curve in maps.attributes["fragility"]]
            grades = damage_probabilities(
                maps.values(layers.MAX_INTENSITY.name).astype(np.float32), curves
            )
            chances["damaged"] = [grade.round(4) for grade in grades]
        else:
            for prefix, group in (
                ("damaged", layers.DAMAGE),
                ("damaged_with_scatter", layers.EXPECTED_DAMAGE),
            ):
                if group[0].name in maps.event_layers:
                    chances[prefix] = [maps.values(layer.name, event) for layer in group]
        return {
            f"{prefix}_{grade}_or_worse": self._padded(chance, np.nan)
            * self.counts["wooden_houses"]
            for prefix, group in chances.items()
            for grade, chance in zip(GRADES, group, strict=True)
        }

    def _in_store(self, counts: dict) -> dict[str, Floats]:
        """Those of the exposure's counts that it has, for each of the store's cells."""
        return {
            name: sums(self._exposed, values, len(self.cells))[: len(self.maps.cells)]
            for name, values in counts.items()
            if values is not None
        }

    def _padded(self, values: NDArray, filler: float) -> NDArray:
        return np.concatenate([values, np.full(len(self.cells) - len(values), filler)])

    @cached_property
    def _prefectures(self) -> Integers:
        land = data.first_release_land() if self.maps.is_of_first_release else None
        others = prefectures(self.cells[len(self.maps.cells) :], land)
        return np.concatenate([self.maps.stored(layers.PREFECTURE.name), others]).astype(np.int64)

    @cached_property
    def _shares(self) -> Shares:
        return shares_of(self.cells, self._prefectures, self.municipalities)

    def _stack_shares(self, kinds: tuple[str, ...]) -> sparse.csr_array:
        return sparse.vstack([*map(self.shares, kinds)], "csr")[:, : len(self.maps.cells)]

    def _make_zones(self, kind: str) -> Zones:
        if kind == "total":
            return whole_cells(np.zeros(len(self.cells), np.int64), kind)
        if kind == "prefecture" and self.has_rough_prefectures:
            return whole_cells(self._prefectures * 1000, kind)
        return zones_of(self._shares, kind, self.municipalities)


def cell_area_km2(cells: Integers) -> Floats:
    """On the GRS 80 ellipsoid, from its two radii of curvature."""
    earth, lat = Geod(ellps="GRS80"), np.radians(MESH_1KM.centre(cells)[1])
    radii_km2 = (earth.b / 1000 / (1 - earth.es * np.sin(lat) ** 2)) ** 2
    sides = np.radians(1 / MESH_1KM.rows_per_degree) * np.radians(1 / MESH_1KM.columns_per_degree)
    return radii_km2 * np.cos(lat) * sides
