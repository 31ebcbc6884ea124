"""Against each code's box in seconds of arc, worked out digit by digit as JIS X 0410 defines it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridcalc.errors import InputError
from gridcalc.model.mesh import sizes
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.results.query import cell_of

ANY_CODE = r"[3-6][0-7][2-4][3-9]([0-7]{2}([1-4]|[02468]{2}5|[0-9]{2}[1-4]{0,3})?)?"


def box(text):
    """South, west, height and width."""
    south, west, height, width = int(text[:2]) * 2400, (100 + int(text[2:4])) * 3600, 2400, 3600
    steps = [(8, text[4:6]), (10, text[6:8])] if len(text) != 7 else [(8, text[4:6])]
    for parts, (north, east) in [step for step in steps if step[1]]:
        height, width = height / parts, width / parts
        south, west = south + int(north) * height, west + int(east) * width
    if text[8:] == "5":
        return south, west, 2 * height, 2 * width
    for quarter in text[6] if len(text) == 7 else text[8:]:
        height, width = height / 2, width / 2
        south, west = south + height * (quarter in "34"), west + width * (quarter in "24")
    return south, west, height, width


@given(st.lists(st.from_regex(ANY_CODE, fullmatch=True), min_size=1, max_size=5))
def test_a_code_of_any_size_gives_the_cells_that_it_overlaps(texts):
    given_codes = np.array(list(map(int, texts)))
    assert sizes.is_valid(given_codes).all()
    positions, cells = sizes.cells_of(given_codes)
    for position, text in enumerate(texts):
        south, west, height, width = box(text)
        lat, lon = np.meshgrid(
            np.arange(south + 1, south + height, 30), np.arange(west + 1, west + width, 45)
        )
        expected = MESH_1KM.code_at(lon / 3600, lat / 3600)
        assert sorted(cells[positions == position]) == sorted(expected.ravel())


@pytest.mark.parametrize(
    "code",
    [0, 533, 53394, 533986, 5339460, 5339465, 533946110, 533946116, 533946105, 533946015, 10**11],
)
def test_what_is_no_code(code):
    assert not sizes.is_valid(np.array([code])).any()


@pytest.mark.parametrize(("code", "side_km"), [("533946005", 2), ("5339461", 5), ("5339-46", 10)])
def test_query_refuses_a_cell_coarser_than_1_km(code, side_km):
    with pytest.raises(InputError, match=f"the {side_km} km mesh"):
        cell_of(MESH_1KM, code)
