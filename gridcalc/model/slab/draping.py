"""A fault that is given by its outline on the map, laid on a slab's top."""

import numpy as np
import shapely

from gridcalc.model.arrays import Floats
from gridcalc.model.slab.surface import SlabSurface

# Flat pieces of this side keep within 0.25 km of 99 % of the bundled slabs, to 60 km deep.
_STEP_DEG = 0.1
_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def draped(outline_wkt: str, slab: SlabSurface, top_km: float, bottom_km: float) -> Floats:
    """The planes of a slab's mapped top that lie within an outline and between two depths.

    Args:
        outline_wkt: A polygon of longitudes and latitudes in degrees, as well-known text.
        slab: The slab's top.
        top_km, bottom_km: The least and the greatest depth of the fault, in km.

    Returns:
        Shape (planes, 4, 3): longitude, latitude and depth in km of the corners. The planes are
        0.1° squares, and along the edge triangles, with one corner given twice.
    """
    outline = shapely.from_wkt(outline_wkt)
    west, south, east, north = np.array(outline.bounds) / _STEP_DEG
    origins = np.mgrid[np.floor(west) : east, np.floor(south) : north].reshape(2, -1).T
    cells = (origins[:, None] + _SQUARE) * _STEP_DEG
    lon, lat = np.moveaxis(cells, 2, 0)
    depth_km = slab.depth_at(lon, lat)
    on_map = slab.interpolate(slab.mapped.astype(float), lon, lat) - 0.5
    margins = np.stack([depth_km - top_km, bottom_km - depth_km, on_map], axis=2)
    shapely.prepare(outline)
    squares = shapely.polygons(cells)
    is_touched = (margins.max(axis=1) > 0).all(axis=1) & shapely.intersects(outline, squares)
    is_whole = (margins >= 0).all(axis=(1, 2)) & shapely.contains(outline, squares)
    rings = (_clip_ring(ring) for ring in np.dstack([cells, margins])[is_touched & ~is_whole])
    hulls = [shapely.multipoints(ring).convex_hull for ring in rings if len(ring) > 2]
    pieces = shapely.get_parts(shapely.intersection(np.array(hulls, dtype=object), outline))
    triangles = shapely.get_parts(
        shapely.constrained_delaunay_triangles(pieces[shapely.area(pieces) > 1e-10])
    )
    plan = np.concatenate([cells[is_whole], shapely.get_coordinates(triangles).reshape(-1, 4, 2)])
    depth_km = slab.depth_at(plan[..., 0], plan[..., 1]).clip(top_km, bottom_km)
    return np.dstack([plan, depth_km])


def _clip_ring(ring: Floats) -> Floats:
    """The part of a ring where no margin is negative. Its rows are lon, lat and the margins."""
    for column in range(2, ring.shape[1]):
        kept = []
        for start, end in zip(ring, np.roll(ring, -1, axis=0), strict=True):
            if start[column] >= 0:
                kept.append(start)
            if start[column] * end[column] < 0:
                kept.append(start + (end - start) * start[column] / (start[column] - end[column]))
        ring = np.reshape(kept, (-1, ring.shape[1]))
    return ring[:, :2]
