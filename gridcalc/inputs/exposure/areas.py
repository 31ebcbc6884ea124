"""An exposure and a list of municipalities, laid over the cells of one map."""

from collections.abc import Collection
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pyproj import Geod
from scipy import sparse

from gridcalc import data
from gridcalc.errors import InputError
from gridcalc.inputs.checksums import digest
from gridcalc.inputs.exposure.census import Exposure, sums
from gridcalc.inputs.exposure.municipalities import Municipalities
from gridcalc.inputs.exposure.places import shares_of, town_columns
from gridcalc.inputs.exposure.zones import Zones, whole_cells, zones_of
from gridcalc.messages import Message
from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.losses.areas import AreaExposure, AreaHomes, Homes
from gridcalc.model.losses.curves import Curves
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.mesh.land import Shares, prefectures
from gridcalc.model.mesh.study_area import StudyArea

if TYPE_CHECKING:
    from shapely import Geometry

ALL_AREAS = ("total", "prefecture", "municipality")


def in_order(kinds: Collection[str] | None) -> tuple[str, ...]:
    """The kinds of area among `kinds`, or all for None, from the largest to the smallest."""
    return tuple(kind for kind in ALL_AREAS if kinds is None or kind in kinds)


class MappedExposure:
    """Its `cells` are the map's, followed by the exposure's cells that are not among them.

    Args:
        mesh: The size of the cells.
        mapped: The map's mesh codes, ascending.
        exposure: People and houses. Without it, only land is counted.
        municipalities: The user's own, in place of the bundled towns.
        area: The region to which the counts are cut.
        rough_prefectures: For a store of release 1.0.0, its own prefecture of each cell.
    """

    def __init__(
        self,
        mesh: Mesh,
        mapped: Integers,
        exposure: Exposure | None,
        municipalities: Municipalities | None,
        area: StudyArea | None = None,
        rough_prefectures: NDArray | None = None,
    ) -> None:
        assert mesh == MESH_1KM or not (exposure or municipalities), "those are read at 1 km"
        if municipalities and not np.isin(municipalities.cells, mapped).any():
            raise InputError(Message("impact.no_listed_cell"), municipalities.files[0])
        self.mesh, self.mapped, self.cells = mesh, mapped, mapped
        self.exposure, self.municipalities = exposure, municipalities
        self._rough_prefectures = rough_prefectures
        # By name, for each of `cells`.
        self.counts: dict[str, Floats] = {}
        # Where the exposure's own rows are among them.
        self.exposed = np.arange(len(mapped))
        if exposure:
            self.exposed = np.minimum(np.searchsorted(mapped, exposure.cells), len(mapped) - 1)
            is_outside = mapped[self.exposed] != exposure.cells
            self.cells = np.concatenate([mapped, exposure.cells[is_outside]])
            self.exposed[is_outside] = np.arange(len(mapped), len(self.cells))
            for name in ("people", "wooden_houses", "other_houses"):
                if (values := getattr(exposure, name)) is not None:
                    self.counts[name] = sums(self.exposed, values, len(self.cells))
        self.area_km2 = self.padded(cell_area_km2(mesh, mapped), 0)
        self.zones, self.by_area = cache(self._make_zones), cache(self._stack_areas)

    @property
    def has_rough_prefectures(self) -> bool:
        return self._rough_prefectures is not None and not self.municipalities

    @cached_property
    def towns(self) -> pd.DataFrame:
        """The municipality of each cell."""
        return town_columns(self._shares, self.municipalities)

    @cached_property
    def outlines(self) -> list["Geometry | None"]:
        """The land, in degrees, of each row of `labels("municipality")`. A blank row has none."""
        codes = self.labels("municipality")["city_code"]
        known = {**data.town_outlines(), **getattr(self.municipalities, "town_outlines", {})}
        return [known.get(int(code or 0)) for code in codes]

    @cached_property
    def prefectures(self) -> Integers:
        """The prefecture code of each cell."""
        if self._rough_prefectures is None:
            return prefectures(self.mesh.km_cells(self.cells)).astype(np.int64)
        others = prefectures(self.cells[len(self.mapped) :], data.first_release_land())
        return np.concatenate([self._rough_prefectures, others]).astype(np.int64)

    @cached_property
    def uncovered(self) -> NDArray[np.bool_]:
        """The map's cells in first-level meshes where the exposure has no row at all.

        A census omits empty cells, so only a whole square, one of e-Stat's files, can be missed.
        """
        given = self.exposure.cells if self.exposure else self.mapped
        return ~np.isin(self.first_level(self.mapped), self.first_level(given))

    @cached_property
    def homes(self) -> Homes:
        """The map's cells that the exposure has a row for."""
        if not (exposure := self.exposure):
            return Homes(self.exposed[:0], None, None, {})
        every = Homes(self.exposed, exposure.people, exposure.households, exposure.houses)
        return every.part(self.exposed < len(self.mapped))

    def first_level(self, cells: Integers) -> Integers:
        """The 4-digit code of each cell's 80-km square."""
        return self.mesh.km_cells(cells) // 10_000

    def outside(self, name: str) -> float:
        """How many people or houses are in cells that the map lacks."""
        return float(self.counts[name][len(self.mapped) :].sum())

    def labels(self, kind: str) -> pd.DataFrame:
        """The codes and names of each area of a kind."""
        return self.zones(kind).labels

    def shares(self, kind: str) -> sparse.csr_array:
        """A row for each area of a kind, and a column for each cell."""
        return self.zones(kind).matrix

    def homes_in(self, shares: sparse.sparray) -> AreaHomes:
        """The homes, in areas that have a row of `shares` each, with a column for each cell."""
        return AreaHomes(self.homes, sparse.csc_array(shares)[:, self.homes.cells])

    def key(self, kinds: tuple[str, ...], curves: Curves) -> str:
        """Equal keys mean that a map gives equal counts in these kinds of area."""
        areas, homes = self.by_area(kinds), self.homes
        counts = [n for n in (homes.people, homes.households) if n is not None]
        arrays: list[NDArray] = [
            areas.part_cells,
            areas.part_areas,
            areas.amounts,
            homes.cells,
            *counts,
        ]
        contents = (array.tobytes() for array in (*arrays, *homes.houses.values()))
        return digest(kinds, areas.shares.shape, areas.names, [*homes.houses], curves, *contents)

    def padded(self, values: NDArray, filler: float) -> NDArray:
        """Values for the map's cells, followed by `filler` for the others."""
        return np.concatenate([values, np.full(len(self.cells) - len(values), filler)])

    @cached_property
    def _shares(self) -> Shares:
        return shares_of(self.mesh.km_cells(self.cells), self.prefectures, self.municipalities)

    def _make_zones(self, kind: str) -> Zones:
        if kind == "total":
            return whole_cells(np.zeros(len(self.cells), np.int64), kind)
        if kind == "prefecture" and self.has_rough_prefectures:
            return whole_cells(self.prefectures * 1000, kind)
        return zones_of(self._shares, kind, self.municipalities)

    def _stack_areas(self, kinds: tuple[str, ...]) -> AreaExposure:
        """The areas of each kind, one kind after another."""
        zones = [*map(self.zones, kinds)]
        starts = np.cumsum([0, *(len(own.labels) for own in zones)])
        cell, share = (
            np.concatenate([getattr(z, name) for z in zones]) for name in ("cell", "share")
        )
        area = np.concatenate([own.zone + start for own, start in zip(zones, starts, strict=False)])
        order = np.argsort(area, kind="stable")
        mapped = order[cell[order] < len(self.mapped)]
        whole = {"area_km2": self.area_km2, **self.counts}
        cell, area, share = (
            cell[mapped].astype(np.int32),
            area[mapped].astype(np.int32),
            share[mapped],
        )
        amounts = np.column_stack([values[cell] * share for values in whole.values()])
        shares = self.homes_in(sparse.vstack([own.matrix for own in zones])).shares
        return AreaExposure(self.homes, shares, cell, area, tuple(whole), amounts)


def cell_area_km2(mesh: Mesh, cells: Integers) -> Floats:
    """Each cell's area on the GRS 80 ellipsoid, from its two radii of curvature."""
    earth, lat = Geod(ellps="GRS80"), np.radians(mesh.centre(cells)[1])
    radii_km2 = (earth.b / 1000 / (1 - earth.es * np.sin(lat) ** 2)) ** 2
    sides = np.radians(1 / mesh.rows_per_degree) * np.radians(1 / mesh.columns_per_degree)
    return radii_km2 * np.cos(lat) * sides
