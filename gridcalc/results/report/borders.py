"""Outlines as the page draws them. `ringsOf` in page/places.js undoes `packed_outlines`."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from gridcalc.results.report.languages import Json
from gridcalc.results.report.packing import pack

_STEPS_PER_DEGREE = 10_000
# About 1 MB. The bundled towns of all Japan fit as they are.
_MOST_POINTS = 300_000


def packed_outlines(shapes: Sequence[shapely.Geometry | None]) -> Json:
    """The rings of some shapes in degrees, simplified only as far as the page's size needs."""
    polygons, owners = _polygons(shapes)
    tolerance_deg = 0.5 / _STEPS_PER_DEGREE
    while True:
        # Simplifying can split a polygon, or leave nothing of it.
        simpler = shapely.simplify(polygons, tolerance_deg, preserve_topology=False)
        polygons, kept = _polygons(simpler)
        owners = owners[kept]
        if shapely.get_num_coordinates(polygons).sum() <= _MOST_POINTS:
            break
        tolerance_deg *= 2
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    x, y = np.rint(shapely.get_coordinates(rings) * _STEPS_PER_DEGREE).T
    columns = {"owners": owners[polygon], "sizes": shapely.get_num_coordinates(rings)}
    packed = {name: pack(values) for name, values in (columns | {"x": x, "y": y}).items()}
    return packed | {"perDegree": _STEPS_PER_DEGREE}


def middle(shape: shapely.Geometry | None) -> list[float] | None:
    """The longitude and latitude of a point well inside a shape's largest part."""
    polygons, _ = _polygons([shape])
    if not len(polygons):
        return None
    largest = polygons[shapely.area(polygons).argmax()]
    point = largest.centroid
    point = point if largest.contains(point) else largest.point_on_surface()
    return [round(point.x, 4), round(point.y, 4)]


def _polygons(shapes: Sequence[shapely.Geometry | None] | NDArray) -> tuple[NDArray, NDArray]:
    """Each part that has an area, and the position of its shape."""
    parts, owners = shapely.get_parts(np.array(shapes, dtype=object), return_index=True)
    has_area = shapely.area(parts) > 0
    return parts[has_area], owners[has_area]
