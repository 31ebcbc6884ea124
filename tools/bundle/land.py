"""The 1-km cells that hold Japanese land, and each municipality's share of them."""

import numpy as np
import pandas as pd
import shapely

from gridcalc.model.mesh import codes as mesh
from tools.bundle.towns import Town

_CELLS_PER_SQUARE_DEGREE = mesh.ROWS_PER_DEGREE * mesh.COLUMNS_PER_DEGREE


def land_areas(towns: list[Town]) -> pd.DataFrame:
    """Columns `cell`, `town` (its code) and `area` (as a part of the cell), for all that meet."""
    pieces = [
        _overlaps(polygon).assign(town=town.code)
        for town in towns
        for polygon in shapely.get_parts(town.land)
    ]
    return pd.concat(pieces).groupby(["cell", "town"], as_index=False)["area"].sum()


def town_percents(areas: pd.DataFrame) -> pd.DataFrame:
    """Columns `cell`, `town` and `percent`: whole numbers that add up to 100, the largest first."""
    exact = 100 * areas["area"] / areas.groupby("cell")["area"].transform("sum")
    shares = areas.assign(percent=exact.round().astype(int))
    shares = shares.sort_values(["cell", "area"], ascending=[True, False], ignore_index=True)
    shares.loc[~shares["cell"].duplicated(), "percent"] += (
        100 - shares.groupby("cell")["percent"].sum().to_numpy()
    )
    return shares.loc[shares["percent"] > 0, ["cell", "town", "percent"]]


def main_prefectures(areas: pd.DataFrame) -> np.ndarray:
    """For each cell in ascending order, the prefecture with most of its land."""
    totals = areas.groupby(["cell", (areas["town"] // 1000).rename("prefecture")])["area"].sum()
    largest = totals.sort_values(kind="stable").reset_index().drop_duplicates("cell", keep="last")
    return largest.sort_values("cell")["prefecture"].to_numpy(np.uint8)


def _overlaps(polygon: shapely.Polygon) -> pd.DataFrame:
    west, south, east, north = polygon.bounds
    rows = np.arange(mesh.row_at(south), mesh.row_at(north) + 1)
    columns = np.arange(mesh.column_at(west), mesh.column_at(east) + 1)
    cells = mesh.code_of(rows[:, None], columns).ravel()
    lon, lat = mesh.centre(cells)
    half_lon, half_lat = 0.5 / mesh.COLUMNS_PER_DEGREE, 0.5 / mesh.ROWS_PER_DEGREE
    boxes = shapely.box(lon - half_lon, lat - half_lat, lon + half_lon, lat + half_lat)
    shapely.prepare(polygon)
    area = shapely.contains(polygon, boxes).astype(float)
    cut = (area == 0) & shapely.intersects(polygon, boxes)
    area[cut] = shapely.area(shapely.intersection(polygon, boxes[cut])) * _CELLS_PER_SQUARE_DEGREE
    return pd.DataFrame({"cell": cells, "area": area})[area > 1e-9]
