import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridcalc import data
from gridcalc.model.mesh import codes
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.mesh.grid import cut, grid_around
from gridcalc.model.mesh.land import prefectures


def code_by_the_standard(lon, lat):
    """JIS X 0410's own steps, in minutes and seconds."""
    p, minutes = divmod(lat * 60, 40)
    q, minutes = divmod(minutes, 5)
    u, degrees = divmod(lon - 100, 1)
    v, east_minutes = divmod(degrees * 60, 7.5)
    r, w = minutes * 60 // 30, east_minutes * 60 // 45
    return int(f"{p:02.0f}{u:02.0f}{q:.0f}{v:.0f}{r:.0f}{w:.0f}")


def test_tokyo_station():
    assert MESH_1KM.code_at(139.7671, 35.6812) == 53394611
    assert MESH_1KM.centre(53394611) == pytest.approx((139.76875, 35.679167), abs=1e-6)


@given(st.integers(2400, 5519), st.integers(1760, 4319), st.floats(0.01, 0.99))
def test_codes_follow_the_standard_and_come_back(row, column, inside):
    lon, lat = 100 + (column + inside) / 80, (row + inside) / 120
    code = MESH_1KM.code_at(lon, lat)
    assert code == code_by_the_standard(lon, lat)
    assert codes.is_valid(code)
    assert MESH_1KM.row_column(code) == (row, column)


def test_a_point_on_a_mesh_line_is_in_the_cell_to_its_north_east():
    assert MESH_1KM.code_at(139.0, 36.0) == 54390000
    assert MESH_1KM.code_at(139.1, 35.1) == code_by_the_standard(139.1001, 35.1001)


@pytest.mark.parametrize(("side", "limit"), [(160, 110_000), (80, 32_000), (37, 5_000)])
def test_tiles_hold_every_cell_once_in_its_place(side, limit):
    cells = data.land_mesh().codes
    grid = grid_around(MESH_1KM, cells)
    seen = []
    for tiles, members, offsets in cut(grid, cells, side, limit):
        assert len(members) <= limit
        for tile in tiles:
            y, x = np.divmod(offsets[tile.start : tile.stop], side)
            here = MESH_1KM.code_at(grid.lon[tile.column * side + x], grid.lat[tile.row * side + y])
            np.testing.assert_array_equal(here, cells[members[tile.start : tile.stop]])
            seen.append(here)
    np.testing.assert_array_equal(np.sort(np.concatenate(seen)), cells)


def test_a_cell_off_the_bundled_land_takes_the_nearest_prefecture_or_none():
    off_choshi, mid_pacific = MESH_1KM.code_at(140.95, 35.7), MESH_1KM.code_at(150, 32)
    assert prefectures(np.array([53394611, off_choshi, mid_pacific])).tolist() == [13, 12, 0]
