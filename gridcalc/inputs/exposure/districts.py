"""Makes districts of polygons that are not municipalities, and finds the towns they lie in."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from gridcalc.inputs.tables.files import warn
from gridcalc.messages import Message
from gridcalc.model.mesh.outlines import (
    BORDER_ERROR_DEG,
    COAST_MARGIN_DEG,
    town_codes,
    town_tree,
    valid,
)
from gridcalc.model.mesh.town_codes import FIRST_DISTRICT

# A polygon with less of its area on the bundled land may be drawn out over the sea.
_LEAST_LAND = 0.95


def as_districts(rows: pd.DataFrame, file: Path) -> pd.DataFrame:
    """Number the districts, and cut their polygons where they cross into another town.

    Args:
        rows: Columns `shape` and `name`, and the `code` and `town_name` of any town that is given.
        file: For a warning of overlaps.

    Returns:
        Columns `shape`, `name`, the district's `code`, and the code of the piece's bundled `town`.
        Polygons with no land are left out.
    """
    rows = _numbered(rows.assign(shape=valid(rows["shape"].to_numpy())))
    _warn_of_overlaps(rows, file)
    pieces = [
        (piece, name, code, town_codes()[town])
        for shape, name, code in zip(rows["shape"], rows["name"], rows["code"], strict=True)
        for town, piece in _by_town(shape).items()
    ]
    return pd.DataFrame(pieces, columns=["shape", "name", "code", "town"])


def _by_town(shape: shapely.Geometry) -> dict[int, shapely.Geometry]:
    """By a position in `town_tree`. What crosses a border by less than its error is not cut off."""
    tree = town_tree()
    if not len(near := tree.query(shape, "dwithin", COAST_MARGIN_DEG)):
        return {}
    lands = shapely.intersection(shape, tree.geometries[near])
    if shapely.area(lands).sum() < _LEAST_LAND * shape.area:
        shore = shapely.union_all(tree.geometries[near]).buffer(COAST_MARGIN_DEG)
        shape = shape.intersection(shore).buffer(0)
    main, *others = np.argsort(-shapely.area(lands), kind="stable")
    prefectures = town_codes()[near] // 1000
    pieces, taken, entered = {}, lands[main], set[int]()
    for other in others:
        land = lands[other].buffer(0)
        # Once it has truly crossed into another prefecture, its edge does not follow that border.
        if land.area and (
            prefectures[other] in entered or not taken.buffer(BORDER_ERROR_DEG).contains(land)
        ):
            pieces[near[other]], taken = land, taken.union(land)
            entered |= {prefectures[other]} - {prefectures[main]}
    rest = shape.difference(shapely.union_all([*pieces.values()])) if pieces else shape
    return {near[main]: rest, **pieces} if rest.area else pieces


def _numbered(rows: pd.DataFrame) -> pd.DataFrame:
    """One district for each name, or for each town that the file gives with that name."""
    number = rows.groupby(["code", "town_name", "name"], sort=False).ngroup()
    is_shared = number.groupby(rows["name"]).transform("nunique") > 1
    town = rows["town_name"].where(rows["town_name"] != "", rows["code"].map("{:05}".format))
    name = rows["name"].where(~is_shared, town + " " + rows["name"])
    return rows.assign(code=FIRST_DISTRICT + number, name=name)


def _warn_of_overlaps(rows: pd.DataFrame, file: Path) -> None:
    shapes, codes = rows["shape"].to_numpy(), rows["code"].to_numpy()
    tree = shapely.STRtree(shapes)
    first, second = np.hstack([tree.query(shapes, way) for way in ("overlaps", "contains")])
    first, second = (side[codes[first] != codes[second]] for side in (first, second))
    common = shapely.area(shapely.intersection(shapes[first], shapes[second]))
    # Less is a sliver along a border.
    if len(large := np.flatnonzero(common > 0.02 * shapely.area(shapes[second]))):
        one, other = rows["name"].iloc[[first[large[0]], second[large[0]]]]
        count = len(np.unique(codes[[first[large], second[large]]]))
        warn(file.name, Message("region.overlap", one=one, other=other, count=count))
