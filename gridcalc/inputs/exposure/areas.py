"""An exposure and a list of municipalities, laid over the cells of one map."""

from collections.abc import Collection
from functools import cache, cached_property
from typing import TYPE_CHECKING, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pyproj import Geod
from scipy import sparse

from gridcalc import data
from gridcalc.errors import InputError
from gridcalc.inputs.checksums import digest
from gridcalc.inputs.exposure.counts import Exposure, sums
from gridcalc.inputs.exposure.laying import lay
from gridcalc.inputs.exposure.municipalities import Municipalities
from gridcalc.inputs.exposure.places import Parts, town_columns
from gridcalc.inputs.exposure.zones import Zones, of_whole_cells, zones_of
from gridcalc.inputs.products import AreaKind
from gridcalc.messages import Message
from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.losses.areas import AreaExposure, AreaHomes, Homes
from gridcalc.model.losses.curves import Curves
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.mesh.land import prefectures
from gridcalc.model.mesh.study_area import StudyArea
from gridcalc.model.mesh.town_codes import bundled_town, is_listed

if TYPE_CHECKING:
    from shapely import Geometry

ALL_AREAS = get_args(AreaKind)
_WHOLE_REGION = 0.98
# Less than the smallest ward.
_WARD_KM2 = 3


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
        self.mesh, self.mapped, self.municipalities = mesh, mapped, municipalities
        self.area, self._rough_prefectures, self._as_read = area, rough_prefectures, exposure
        laid = lay(mesh, mapped, exposure, municipalities, area)
        self.cells, self.exposure, self._parts, self._exposure_m = laid
        if rough_prefectures is not None and not area:
            # Release 1.0.0 counted the sea in a cell as land, and its stores go on doing so.
            self._parts = self._parts._replace(land=self._parts.share)
        parts = self._parts
        self._inside = parts.take((parts.share > 0) | (parts.land > 0))
        codes = self._inside.code[self._inside.cell < len(mapped)]
        if municipalities and not is_listed(codes).any():
            key = "region.no_area_on_map" if municipalities.boundaries else "impact.no_listed_cell"
            raise InputError(Message(key), municipalities.files[0])
        # By name, for each of `cells`.
        self.counts: dict[str, Floats] = {}
        # Where the exposure's own rows are among them.
        self.exposed = np.arange(len(mapped))
        if exposure := self.exposure:
            self.exposed = np.minimum(np.searchsorted(mapped, exposure.cells), len(mapped) - 1)
            is_outside = mapped[self.exposed] != exposure.cells
            self.exposed[is_outside] = np.arange(len(mapped), len(self.cells))
            for name in ("people", "wooden_houses", "other_houses"):
                if (values := getattr(exposure, name)) is not None:
                    self.counts[name] = sums(self.exposed, values, len(self.cells))
        self._cell_km2 = cell_area_km2(mesh, self.cells)
        # The land of each of `cells` in the region; and the same with 0 for those off the map.
        self.land_km2 = self._cell_km2 * sums(parts.cell, parts.land, len(self.cells))
        self.area_km2 = self.padded(self.land_km2[: len(mapped)], 0)
        self.zones, self.by_area = cache(self._make_zones), cache(self._stack_areas)

    @property
    def has_rough_prefectures(self) -> bool:
        return self._rough_prefectures is not None and not (self.municipalities or self.area)

    @cached_property
    def towns(self) -> pd.DataFrame:
        """The municipality of each cell: of those in the region, the one with most of it."""
        parts = self._parts
        if self.area:
            parts = parts.take(np.argsort(parts.inside == 0, kind="stable"))
        return town_columns(parts, self.municipalities)

    @cached_property
    def outlines(self) -> list["Geometry | None"]:
        """The land, in degrees, of each row of `labels("municipality")`. A blank row has none."""
        zones, listed = self.zones("municipality"), self.municipalities
        is_named = is_listed(zones.codes).tolist()
        rows = enumerate(zip(zones.codes.tolist(), is_named, strict=True))
        if listed and (drawn := listed.boundaries):
            return [drawn.outline(code) if named else None for _, (code, named) in rows]
        known = data.town_outlines()
        return [
            (known.get(code) or self._outline_of_cells(zones, zone)) if named else None
            for zone, (code, named) in rows
        ]

    @cached_property
    def notes(self) -> list[Message]:
        """Warnings of data that are coarser than the map, or that lack a part."""
        size_m, listed = self.mesh.side_m, self.municipalities
        notes = []
        if self.exposure and self._exposure_m > size_m:
            notes.append(Message("region.coarse_exposure", own_m=self._exposure_m, size_m=size_m))
        if self.mesh.halvings and listed and not listed.boundaries:
            notes.append(Message("region.coarse_list", size_m=size_m))
        if listed and (city := _city_partly_listed(listed, self._parts, self._cell_km2)):
            notes.append(Message("region.some_wards", city=data.town_names()[city][0]))
        if self.area:
            own = self.area.cells_among(MESH_1KM, data.land_mesh().codes)
            if (share := np.isin(own, self.mesh.km_cells(self.mapped)).mean()) < _WHOLE_REGION:
                notes.append(Message("region.partly_mapped", percent=int(100 * share)))
        return notes

    @cached_property
    def prefectures(self) -> Integers:
        """The prefecture code of each cell."""
        if self.area or self.mesh.halvings:
            parts = self._parts.take(np.argsort(self._parts.inside == 0, kind="stable"))
            return parts.town[np.unique(parts.cell, return_index=True)[1]] // 1000
        if self._rough_prefectures is None:
            return prefectures(self.cells).astype(np.int64)
        others = prefectures(self.cells[len(self.mapped) :], data.first_release_land())
        return np.concatenate([self._rough_prefectures, others]).astype(np.int64)

    @cached_property
    def uncovered(self) -> NDArray[np.bool_]:
        """The map's cells in first-level meshes where the exposure has no row at all.

        A census omits empty cells, so only a whole square, one of e-Stat's files, can be missed.
        """
        given = self._as_read.cells if self._as_read else self.mesh.km_cells(self.mapped)
        return ~np.isin(self.first_level(self.mapped), given // 10_000)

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

    def _outline_of_cells(self, zones: Zones, zone: int) -> "Geometry | None":
        """For a ward of a list: the cells of which it has as much as any other."""
        from gridcalc.model.mesh.outlines import boxes, joined_land

        is_own = zones.zone == zone
        is_main = zones.land[is_own] >= self._most_land[zones.cell[is_own]]
        cells = self.cells[zones.cell[is_own][is_main]]
        return joined_land(boxes(self.mesh, cells, 0)) if len(cells) else None

    @cached_property
    def _most_land(self) -> Floats:
        most = np.zeros(len(self.cells))
        np.maximum.at(most, self._inside.cell, self._inside.land)
        return most

    def _make_zones(self, kind: str) -> Zones:
        is_rough = kind == "prefecture" and self.has_rough_prefectures
        parts = of_whole_cells(self.prefectures * 1000) if is_rough else self._inside
        return zones_of(parts, len(self.cells), kind, self.municipalities)

    def _stack_areas(self, kinds: tuple[str, ...]) -> AreaExposure:
        """The areas of each kind, one kind after another."""
        zones = [*map(self.zones, kinds)]
        starts = np.cumsum([0, *(len(own.labels) for own in zones)])
        cell, share, land = (
            np.concatenate([getattr(z, name) for z in zones]) for name in ("cell", "share", "land")
        )
        area = np.concatenate([own.zone + start for own, start in zip(zones, starts, strict=False)])
        order = np.argsort(area, kind="stable")
        mapped = order[cell[order] < len(self.mapped)]
        cell, area = cell[mapped].astype(np.int32), area[mapped].astype(np.int32)
        counted = (values[cell] * share[mapped] for values in self.counts.values())
        amounts = np.column_stack([self._cell_km2[cell] * land[mapped], *counted])
        shares = self.homes_in(sparse.vstack([own.matrix for own in zones])).shares
        return AreaExposure(self.homes, shares, cell, area, ("area_km2", *self.counts), amounts)


def _city_partly_listed(listed: Municipalities, parts: Parts, cell_km2: Floats) -> int:
    """A city of which a list with no shares has only some wards, or 0."""
    codes = np.unique(listed.codes[np.isnan(listed.shares)])
    for city in np.setdiff1d(bundled_town(codes), codes).tolist():
        is_left = (parts.town == city) & ~is_listed(parts.code)
        if (
            city in data.town_names()
            and (parts.land * cell_km2[parts.cell])[is_left].sum() > _WARD_KM2
        ):
            return city
    return 0


def cell_area_km2(mesh: Mesh, cells: Integers) -> Floats:
    """Each cell's area on the GRS 80 ellipsoid, from its two radii of curvature."""
    earth, lat = Geod(ellps="GRS80"), np.radians(mesh.centre(cells)[1])
    radii_km2 = (earth.b / 1000 / (1 - earth.es * np.sin(lat) ** 2)) ** 2
    sides = np.radians(1 / mesh.rows_per_degree) * np.radians(1 / mesh.columns_per_degree)
    return radii_km2 * np.cos(lat) * sides
