"""Shares the land of cells among the user's areas, and leaves their neighbours the rest.

A user's file seldom has the whole country, and says nothing of what it lacks: sea, or a town next
door. The bundled towns tell which. So the parts of a cell always add up to the whole.

Each function takes and gives rows of `cell`, `code` and `cover`, the part of the cell's whole area.
What they give also has the `town` that each part lies in.
"""

import numpy as np
import pandas as pd
import shapely

from gridcalc.inputs.exposure.boundaries import Boundaries
from gridcalc.inputs.exposure.cover import POINTS_PER_KM, covers
from gridcalc.model.arrays import Integers
from gridcalc.model.mesh.codes import Mesh
from gridcalc.model.mesh.land import land_parts
from gridcalc.model.mesh.outlines import BORDER_ERROR_DEG, MOST_OF_A_TOWN, town_codes, town_tree
from gridcalc.model.mesh.town_codes import bundled_town, city_of

# A 1-km cell with more land is inland: the bundled towns have slivers between them.
_INLAND = 0.95
_TOWN_CODES = 100_000


def by_boundaries(
    mesh: Mesh, cells: Integers, bundled: pd.DataFrame, boundaries: Boundaries
) -> pd.DataFrame:
    """The parts of the ascending `cells`, whose `bundled` towns are given."""
    keys = boundaries.codes * _TOWN_CODES + boundaries.towns
    own = covers(mesh, cells, boundaries.shapes, keys)
    own["code"], own["town"] = np.divmod(own["code"].to_numpy(), _TOWN_CODES)
    if boundaries.is_districts:
        own = _with_smallest(mesh, cells, own, boundaries)
    whole = _towns_given_whole(boundaries)
    parts = pd.concat([own, _rest_of_cells(mesh, own, bundled, whole, boundaries.is_districts)])
    # The people of a cell that the user's coast just misses belong to the area beside it.
    missed = bundled[~bundled["cell"].isin(parts["cell"])].drop_duplicates("cell")
    points = shapely.points(*mesh.centre(missed["cell"].to_numpy()))
    nearest = shapely.STRtree(boundaries.shapes).nearest(points)
    beside = {"code": boundaries.codes[nearest], "town": boundaries.towns[nearest], "cover": 0.0}
    return pd.concat([parts, missed.assign(**beside)])


def _rest_of_cells(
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
    # Each town has as much of the rest as the user's parts left of its own land.
    of_town = own.groupby(["cell", bundled_town(own["town"].to_numpy())])["cover"].sum()
    used = of_town.reindex(pd.MultiIndex.from_frame(next_door[["cell", "town"]]), fill_value=0)
    left = (next_door["cover"] - used.to_numpy()).clip(lower=1e-6 * next_door["cover"])
    next_door = next_door.assign(cover=left)
    theirs = next_door.groupby("cell")["cover"].transform("sum")
    free = next_door["free"].where(next_door["is_inland"], np.minimum(next_door["free"], theirs))
    next_door = next_door.assign(cover=(next_door["cover"] / theirs * free).fillna(0))

    gaps = rest[rest["is_inland"] & ~rest["cell"].isin(next_door["cell"])].drop_duplicates("cell")
    beside = _nearest_town_but(whole, mesh, gaps["cell"].to_numpy())
    gaps = gaps.assign(cover=gaps["free"], town=np.where(beside, beside, gaps["town"]))
    rest = pd.concat([next_door, gaps[(beside > 0) | has_holes]])
    return rest.assign(code=rest["town"] // 1000 * 1000)[["cell", "code", "cover", "town"]]


def _towns_given_whole(boundaries: Boundaries) -> Integers:
    towns = town_codes()
    areas = pd.Series(shapely.area(town_tree().geometries), towns)
    given = pd.Series(shapely.area(boundaries.shapes)).groupby(bundled_town(boundaries.towns)).sum()
    whole = given.index[given >= MOST_OF_A_TOWN * areas.reindex(given.index).fillna(0)]
    return towns[np.isin(towns, whole) | np.isin(city_of(towns), whole)]


def _nearest_town_but(others: Integers, mesh: Mesh, cells: Integers) -> Integers:
    """For each cell, a town not among `others` whose true border may cross it, or else 0."""
    towns = town_codes()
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
    columns = {"code": boundaries.codes, "town": boundaries.towns, "cover": area}
    small = pd.DataFrame(columns)[is_missed].assign(cell=mesh.code_at(*middles.T))
    return pd.concat([own, small[small["cell"].isin(cells)]])
