"""Shares the land of cells among the user's areas, and leaves their neighbours the rest.

A user's file seldom has the whole country, and says nothing of what it lacks: sea, or a town next
door. The bundled towns tell which. So the parts of a cell always add up to the whole.

Each function takes and gives rows of `cell`, `code` and `cover`, the part of the cell's whole area.
What they give also has the `town` that each part lies in.
"""

import numpy as np
import pandas as pd
import shapely

from gridcalc import data
from gridcalc.inputs.exposure.boundaries import Boundaries
from gridcalc.inputs.exposure.cover import POINTS_PER_KM, covers
from gridcalc.model.arrays import Integers
from gridcalc.model.mesh.codes import Mesh
from gridcalc.model.mesh.land import land_parts
from gridcalc.model.mesh.outlines import BORDER_ERROR_DEG, MOST_OF_A_TOWN, town_tree
from gridcalc.model.mesh.town_codes import bundled_town, city_of

# A 1-km cell with more land is inland: the bundled towns have slivers between them.
_INLAND = 0.95


def by_boundaries(
    mesh: Mesh, cells: Integers, bundled: pd.DataFrame, boundaries: Boundaries
) -> pd.DataFrame:
    """The parts of the ascending `cells`, whose `bundled` towns are given."""
    own = covers(mesh, cells, boundaries.shapes, boundaries.codes)
    whole = _towns_given_whole(boundaries)
    if boundaries.is_districts:
        own = _with_towns(_with_smallest(mesh, cells, own, boundaries), bundled, boundaries)
    else:
        own = own.assign(town=own["code"])
    parts = pd.concat([own, rest_of_cells(mesh, own, bundled, whole, boundaries.is_districts)])
    # The people of a cell that the user's coast just misses belong to the area beside it.
    missed = bundled[~bundled["cell"].isin(parts["cell"])].drop_duplicates("cell")
    points = shapely.points(*mesh.centre(missed["cell"].to_numpy()))
    nearest = boundaries.codes[shapely.STRtree(boundaries.shapes).nearest(points)]
    town = missed["code"] if boundaries.is_districts else nearest
    return pd.concat([parts, missed.assign(town=town, code=nearest, cover=0.0)])


def rest_of_cells(
    mesh: Mesh, own: pd.DataFrame, bundled: pd.DataFrame, whole: Integers, has_holes: bool
) -> pd.DataFrame:
    """The land that the user's `own` parts leave. Its code is its prefecture's, followed by 000.

    Args:
        whole: The bundled towns of which the user gave all.
        has_holes: Whether a gap within such a town is land too, and not a lake or a sliver.
    """
    rest = bundled.assign(town=bundled["code"])
    taken = own.groupby("cell")["cover"].sum()
    land = rest.groupby("cell")["cover"].transform("sum")
    rest["free"] = land - rest["cell"].map(taken).fillna(0)
    rest = rest[(rest["free"] > 1e-9) | ~rest["cell"].isin(taken.index)]
    rest["is_inland"] = land_parts(mesh.km_cells(rest["cell"].to_numpy())) > _INLAND
    next_door = rest[~rest["town"].isin(whole)]
    theirs = next_door.groupby("cell")["cover"].transform("sum")
    free = next_door["free"].where(next_door["is_inland"], np.minimum(next_door["free"], theirs))
    next_door = next_door.assign(cover=(next_door["cover"] / theirs * free).fillna(0))

    gaps = rest[rest["is_inland"] & ~rest["cell"].isin(next_door["cell"])].drop_duplicates("cell")
    beside = _nearest_town_but(whole, mesh, gaps["cell"].to_numpy())
    gaps = gaps.assign(cover=gaps["free"], town=np.where(beside, beside, gaps["town"]))
    rest = pd.concat([next_door, gaps[(beside > 0) | has_holes]])
    return rest.assign(code=rest["town"] // 1000 * 1000)[["cell", "code", "cover", "town"]]


def _towns_given_whole(boundaries: Boundaries) -> Integers:
    towns = np.array([*data.town_outlines()])
    areas = pd.Series(shapely.area(town_tree().geometries), towns)
    if boundaries.is_districts:
        given = boundaries.overlaps.groupby("town")["area"].sum()
    else:
        own = bundled_town(boundaries.codes)
        given = pd.Series(shapely.area(boundaries.shapes)).groupby(own).sum()
    whole = given.index[given >= MOST_OF_A_TOWN * areas.reindex(given.index).fillna(0)]
    return towns[np.isin(towns, whole) | np.isin(city_of(towns), whole)]


def _nearest_town_but(others: Integers, mesh: Mesh, cells: Integers) -> Integers:
    """For each cell, a town not among `others` whose true border may cross it, or else 0."""
    towns = np.array([*data.town_outlines()])
    is_candidate = ~np.isin(towns, others)
    reach_deg = 0.7 / mesh.columns_per_degree + BORDER_ERROR_DEG
    cell, town = shapely.STRtree(town_tree().geometries[is_candidate]).query_nearest(
        shapely.points(*mesh.centre(cells)), reach_deg, all_matches=False
    )
    found = np.zeros(len(cells), np.int64)
    found[cell] = towns[is_candidate][town]
    return found


def _with_smallest(
    mesh: Mesh, cells: Integers, own: pd.DataFrame, boundaries: Boundaries
) -> pd.DataFrame:
    """A district that falls between the sampled points gets its true area, in one cell."""
    area = shapely.area(boundaries.shapes) * mesh.rows_per_degree * mesh.columns_per_degree
    is_small = (area > 0) & (area < (4 * mesh.cells_per_km / POINTS_PER_KM) ** 2)
    is_missed = is_small & ~np.isin(boundaries.codes, own["code"])
    middles = shapely.get_coordinates(shapely.point_on_surface(boundaries.shapes[is_missed]))
    columns = {"code": boundaries.codes[is_missed], "cover": area[is_missed]}
    small = pd.DataFrame({"cell": mesh.code_at(*middles.T), **columns})
    return pd.concat([own, small[small["cell"].isin(cells)]])


def _with_towns(own: pd.DataFrame, bundled: pd.DataFrame, boundaries: Boundaries) -> pd.DataFrame:
    """A district with no home town is divided among the bundled towns of each cell.

    What that would give to a prefecture next door stays in its own, though in no town.
    """
    home = own["code"].map(boundaries.home_towns)
    towns = bundled.rename(columns={"code": "town", "cover": "part"})
    spread = own[home.isna()].merge(towns, on="cell")
    prefecture = spread["code"].map(boundaries.home_prefectures).fillna(spread["town"] // 1000)
    spread["town"] = spread["town"].where(spread["town"] // 1000 == prefecture, 1000 * prefecture)
    spread["town"] = spread["town"].astype(np.int64)
    whole = spread.groupby(["cell", "code"])["part"].transform("sum")
    spread["cover"] *= (spread.pop("part") / whole).fillna(1)
    return pd.concat([own.assign(town=home).dropna().astype({"town": np.int64}), spread])
