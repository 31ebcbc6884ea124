import numpy as np
import pytest
import shapely

from gridcalc.model.geodesy import rectangle
from gridcalc.model.paths.faults import as_planes
from gridcalc.results.report.fault_lines import fault_edges


def test_touching_planes_have_one_edge():
    origins = np.mgrid[135:137:0.1, 33:34:0.1].reshape(2, -1).T
    plan = origins[:, None] + np.array([[0, 0], [0.1, 0], [0.1, 0.1], [0, 0.1]])
    (edge,) = fault_edges(np.dstack([plan, np.full(plan.shape[:2], 10)]))
    assert shapely.hausdorff_distance(shapely.Polygon(edge), shapely.box(135, 33, 137, 34)) < 0.01
    assert len(edge) < 20


@pytest.mark.parametrize("step_deg", [(0.054, 0.045), (0.03, 0.06)])
def test_a_cloud_keeps_its_bay_and_its_island(step_deg):
    land = shapely.box(135, 33, 137, 34) - shapely.box(135.5, 33.4, 136.5, 35)
    land |= shapely.box(138, 33, 138.5, 33.5)
    lon, lat = np.mgrid[134 : 139 : step_deg[0], 32 : 35 : step_deg[1]].reshape(2, -1)
    points = np.column_stack([lon, lat, lat - 20])[shapely.contains_xy(land, lon, lat)]
    edges = fault_edges(as_planes(points))
    drawn = shapely.MultiPolygon([shapely.Polygon(edge) for edge in edges])
    assert len(edges) == 2 and shapely.hausdorff_distance(drawn, land) < 0.09


def test_a_vertical_plane_is_a_line_and_one_point_a_dot():
    (edge,) = fault_edges(rectangle((135, 35, 0), 0, 90, 55.6, 15)[None])
    assert shapely.LineString(edge).bounds == pytest.approx((135, 35, 135, 35.5), abs=0.003)
    (dot,) = fault_edges(as_planes(np.array([[135.0, 35, 9]])))
    assert np.abs(dot - (135, 35)).max() < 0.003
