"""A user's region: the prefectures, towns or polygon that a job and its documents cover."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.mesh.codes import Mesh
from gridcalc.model.mesh.grid import Box, grown, within
from gridcalc.model.mesh.town_codes import city_of

if TYPE_CHECKING:
    from shapely import Geometry

# Land further than this from the rest is a remote island, and a map need not open on it.
_REMOTE_DEG = 0.25


@dataclass(frozen=True, eq=False)
class StudyArea:
    """A region.

    Attributes:
        name_ja, name_en: What documents call it.
        codes: The JIS X 0402 codes of what lies wholly in it. A prefecture's ends in 000.
        cut_towns: Those of the bundled towns that lie partly in it.
        shape: Its land in degrees, by the user's boundaries where they have it.
        files: The user's boundaries, if they gave any of the shape.
    """

    name_ja: str
    name_en: str
    codes: tuple[int, ...]
    cut_towns: tuple[int, ...]
    shape: "Geometry"
    files: tuple[Path, ...] = ()

    def name(self, language: str) -> str:
        """Its name in a `language`, which is `ja` or `en`."""
        return self.name_ja if language == "ja" else self.name_en

    @property
    def prefectures(self) -> list[int]:
        """The codes, from 1 to 47, of the prefectures of its `codes` and `cut_towns`."""
        return sorted({code // 1000 for code in self.codes + self.cut_towns})

    def holds(self, towns: Integers) -> NDArray[np.bool_]:
        """Whether each of the JIS codes `towns` is in its `codes`, or in its city or prefecture."""
        wholes = [towns, city_of(towns), towns // 1000 * 1000]
        return np.logical_or.reduce(np.isin(wholes, self.codes))

    def cuts(self, towns: Integers) -> NDArray[np.bool_]:
        """Whether only its shape can tell how much it has of each of the JIS codes `towns`."""
        whole, cut = (np.array(codes, np.int64) for codes in (self.codes, self.cut_towns))
        # A city of which it has some wards; and a cut city's ward, unless chosen by code.
        is_city = np.isin(towns, [*cut, *city_of(cut), *city_of(whole)])
        is_ward = np.isin(city_of(towns), np.setdiff1d(cut, city_of(whole)))
        return (is_city | is_ward) & ~self.holds(towns)

    def has_points(self, lon: Floats, lat: Floats) -> NDArray[np.bool_]:
        """Whether each point `lon`, `lat`, in degrees, is within its outline or off its coast.

        A user's polygon that holds no whole town is taken as it is drawn.
        """
        import shapely

        from gridcalc.model.mesh import outlines

        shapely.prepare(self.shape)
        is_in = shapely.intersects_xy(self.shape, lon, lat)
        if self.codes:
            rest = np.flatnonzero(~is_in & np.isfinite(lon))
            points = shapely.points(lon[rest], lat[rest])
            is_near = shapely.dwithin(self.shape, points, outlines.OFFSHORE_DEG)
            rest, points = rest[is_near], points[is_near]
            # At sea the nearest land has it. On land near a neighbour, the outline is a border.
            others = outlines.town_tree().geometries[~self.holds(outlines.town_codes())]
            reach_deg = shapely.distance(self.shape, points)
            reach_deg[outlines.town_tree().query(points, "intersects")[0]] += (
                outlines.COAST_MARGIN_DEG
            )
            met, _ = shapely.STRtree(others).query(points, "dwithin", distance=reach_deg)
            is_in[np.delete(rest, met)] = True
        return is_in

    def cells_among(self, mesh: Mesh, cells: Integers) -> Integers:
        """Those of the ascending `cells` of a `mesh` that have a part in it or its shore."""
        from gridcalc.model.mesh.outlines import is_off_coast, touches

        cells = cells[within(mesh, cells, grown(self.shape.bounds, 0.05))]
        is_in = touches(mesh, cells, self.shape)
        if self.codes:
            # Also by the bundled borders, so that its towns are whole with either.
            is_in |= self._in_bundled_towns(mesh, cells)
        if mesh.halvings:
            is_in[~is_in] = is_off_coast(mesh, cells[~is_in], self.shape)
        return cells[is_in]

    def main_box(self) -> Box:
        """West, south, east and north, in degrees, without remote islands such as Tokyo's."""
        import shapely

        parts = shapely.get_parts(self.shape)
        reach = shapely.get_parts(
            shapely.union_all(shapely.envelope(parts)).buffer(_REMOTE_DEG / 2)
        )
        part, group = shapely.STRtree(reach).query(parts, "intersects")
        land = np.bincount(group, shapely.area(parts[part]))
        return tuple(shapely.total_bounds(parts[part[land[group] >= land.max() / 4]]).tolist())

    def _in_bundled_towns(self, mesh: Mesh, cells: Integers) -> NDArray[np.bool_]:
        from gridcalc.model.mesh.land import town_shares
        from gridcalc.model.mesh.outlines import touches, towns_land

        if mesh.halvings:
            return touches(mesh, cells, towns_land(self.holds))
        shares = town_shares(cells)
        return np.bincount(shares.cell, self.holds(shares.code), len(cells)) > 0
