"""The outline of a fault on a map, however many planes or points make it up."""

import numpy as np
import shapely

from gridcalc.model.geodesy import Floats
from gridcalc.model.paths.faults import are_points

# Closes the cracks between planes, and keeps a vertical one as a line: about 200 m.
_SEAM_DEG = 0.002


def fault_edges(corners: Floats) -> list[Floats]:
    """The outline of a fault seen from above.

    Args:
        corners: Longitude and latitude (degrees) and depth (km) of each corner of each plane.

    Returns:
        Closed lines of longitude and latitude.
    """
    scale = np.array([np.cos(np.radians(corners[..., 1].mean())), 1])
    plan = corners[..., :2] * scale
    reach, slack = _SEAM_DEG, _SEAM_DEG / 2
    if are_points(corners).all():
        plan = np.unique(plan[:, 0], axis=0)[:, None]
        slack = max(_spacing(plan[:, 0]) / 2, slack)
        reach = 2 * slack
    pieces = shapely.convex_hull(shapely.multipoints(plan))
    whole = shapely.union_all(shapely.buffer(pieces, reach, quad_segs=2))
    edge = whole.buffer(slack - reach).simplify(slack)
    return [
        shapely.get_coordinates(ring) / scale for ring in shapely.get_rings(shapely.get_parts(edge))
    ]


def _spacing(points: Floats) -> float:
    """The median distance to the fourth neighbour, which on a grid of oblongs is the long side."""
    from scipy.spatial import KDTree

    return float(np.median(KDTree(points).query(points, [min(5, len(points))])[0]))
