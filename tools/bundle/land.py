"""The 1-km cells that hold Japanese land, and each municipality's share of them."""

import numpy as np
import pandas as pd
import shapely

from gridcalc.model.mesh.codes import MESH_1KM
from tools.bundle.towns import Town

_CELLS_PER_SQUARE_DEGREE = MESH_1KM.rows_per_degree * MESH_1KM.columns_per_degree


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
    rows = np.arange(MESH_1KM.row_at(south), MESH_1KM.row_at(north) + 1)
    columns = np.arange(MESH_1KM.column_at(west), MESH_1KM.column_at(east) + 1)
    cells = MESH_1KM.code_of(rows[:, None], columns).ravel()
    lon, lat = MESH_1KM.centre(cells)
    half_lon, half_lat = 0.5 / MESH_1KM.columns_per_degree, 0.5 / MESH_1KM.rows_per_degree
    boxes = shapely.box(lon - half_lon, lat - half_lat, lon + half_lon, lat + half_lat)
    shapely.prepare(polygon)
    area = shapely.contains(polygon, boxes).astype(float)
    cut = (area == 0) & shapely.intersects(polygon, boxes)
    area[cut] = shapely.area(shapely.intersection(polygon, boxes[cut])) * _CELLS_PER_SQUARE_DEGREE
    return pd.DataFrame({"cell": cells, "area": area})[area > 1e-9]
