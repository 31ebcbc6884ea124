"""Where cells lie against polygons, such as the bundled outlines of the towns."""

from collections.abc import Callable
from functools import cache

import numpy as np
import shapely
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.model.arrays import Integers
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.mesh.grid import grown

# The bundled coast is simplified, so people live up to about this far beyond it: some 250 m.
COAST_MARGIN_DEG = 0.0025
# Reclaimed land and piers may lie this far beyond an outline's coast: some 2 km.
OFFSHORE_DEG = 0.02
# The bundled borders are up to about this far from the true ones.
BORDER_ERROR_DEG = 0.004
# So polygons that cover this much of a bundled town are taken to be meant for all of it.
MOST_OF_A_TOWN = 0.8
# Outlines are kept to about 10 m. N03's coasts have a point every few metres.
DETAIL_DEG = 0.0001
# The towns were simplified one by one, which left slivers between neighbours.
_SLIVER_DEG = 0.0005


def boxes(mesh: Mesh, cells: Integers, margin_deg: float = -1e-9) -> NDArray:
    """The `cells` of a `mesh` as polygons, grown by `margin_deg`. By default no two touch."""
    lon, lat = mesh.centre(cells)
    east, north = (0.5 / n + margin_deg for n in (mesh.columns_per_degree, mesh.rows_per_degree))
    return shapely.box(lon - east, lat - north, lon + east, lat + north)


def touches(
    mesh: Mesh, cells: Integers, shape: shapely.Geometry, margin_deg: float = -1e-9
) -> NDArray[np.bool_]:
    """Whether each of the `cells` of a `mesh`, grown by `margin_deg`, has a part in a `shape`."""
    shapely.prepare(shape)
    # Whole 1-km cells first, since few of them are cut by an edge.
    km_cells, own = np.unique(mesh.km_cells(cells), return_inverse=True)
    lon, lat = MESH_1KM.centre(km_cells)
    west, south, east, north = grown(shape.bounds, 0.02)
    near = np.flatnonzero((lon > west) & (lon < east) & (lat > south) & (lat < north))
    squares = boxes(MESH_1KM, km_cells[near], margin_deg)
    is_met, is_cut = np.zeros((2, len(km_cells)), bool)
    is_met[near] = shapely.intersects(shape, squares)
    if mesh.halvings:
        is_cut[near] = is_met[near] & ~shapely.contains_properly(shape, squares)
    found, cut = is_met[own], is_cut[own]
    found[cut] = shapely.intersects(shape, boxes(mesh, cells[cut], margin_deg))
    return found


def is_off_coast(mesh: Mesh, cells: Integers, shape: shapely.Geometry) -> NDArray[np.bool_]:
    """Whether each of the `cells` of a `mesh` is off the bundled coast, and close to a `shape`."""
    is_near = touches(mesh, cells, shape, COAST_MARGIN_DEG)
    is_near[is_near] = ~on_land(mesh, cells[is_near])
    return is_near


def on_land(mesh: Mesh, cells: Integers, margin_deg: float = -1e-9) -> NDArray[np.bool_]:
    """Whether each of the `cells` of a `mesh`, grown by `margin_deg`, touches a bundled town."""
    met, _ = town_tree().query(boxes(mesh, cells, margin_deg), "intersects")
    return np.bincount(met, minlength=len(cells)) > 0


@cache
def town_tree() -> shapely.STRtree:
    """The bundled towns, in the order of `data.town_outlines`."""
    return shapely.STRtree([*data.town_outlines().values()])


@cache
def town_codes() -> Integers:
    """The JIS codes of the towns in `town_tree`."""
    return np.array([*data.town_outlines()])


def nearest_towns(mesh: Mesh, cells: Integers) -> Integers:
    """The JIS code of the bundled town nearest to each of the `cells` of a `mesh`."""
    points = shapely.points(*mesh.centre(cells))
    return town_codes()[town_tree().nearest(points)]


def valid(shapes: NDArray) -> NDArray:
    """The `shapes`, with any ring that crosses itself mended."""
    return shapely.make_valid(shapes, method="structure", keep_collapsed=False)


def towns_land(is_chosen: Callable[[Integers], NDArray[np.bool_]]) -> shapely.Geometry:
    """The land of those bundled towns whose code `is_chosen`."""
    return joined_land(town_tree().geometries[is_chosen(town_codes())])


def joined_land(shapes: NDArray) -> shapely.Geometry:
    """Neighbouring `shapes`, in degrees, as one, without the slivers between them."""
    whole = shapely.union_all(shapes)
    closed = whole.buffer(_SLIVER_DEG, join_style="mitre").buffer(-_SLIVER_DEG, join_style="mitre")
    return shapely.union(whole, closed)
