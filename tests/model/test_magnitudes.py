import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridcalc.model.magnitudes import complete_magnitudes, mj_from_mw, mw_from_mj


def complete(**columns):
    row = {"mj": np.nan, "mw": np.nan, "other_magnitude": np.nan, "other_magnitude_type": ""}
    table = pd.DataFrame([row | {"depth_km": 10.0, "type": "crustal"} | columns])
    return tuple(float(values[0]) for values in complete_magnitudes(table))


def test_given_magnitudes_stay():
    assert complete(mj=7.3, mw=6.9, other_magnitude=5.0, other_magnitude_type="mb") == (7.3, 6.9)


def test_shallow_crustal_events_follow_takemura():
    assert complete(mj=6.8)[1] == pytest.approx(0.78 * 6.8 + 1.08)
    assert complete(mj=7.0, type="interface")[1] == pytest.approx(6.9)
    assert complete(mj=7.0, depth_km=25.0)[1] == pytest.approx((6.54 + 6.9) / 2)
    halfway = complete(mj=7.0, interface_weight=0.25, slab_weight=0.25)
    assert halfway[1] == pytest.approx((6.54 + 6.9) / 2)


def test_mj_saturates():
    assert complete(mw=9.0)[0] == complete(mw=9.5)[0] == pytest.approx(8.4)
    # JMA's intensity database lists Tohoku's moment magnitude in the Mj column.
    assert complete(mj=9.0)[1] == complete(mj=8.4)[1] == pytest.approx(9.0)


@pytest.mark.parametrize(("scale", "mw"), [("mb", 6.13), ("Ms_20", 6.09), ("ML", 5.76)])
def test_other_scales(scale, mw):
    assert complete(other_magnitude=6.0, other_magnitude_type=scale)[1] == pytest.approx(mw)


@given(share=st.floats(0, 1))
def test_conversions_rise_without_steps_and_undo_each_other(share):
    mj = np.arange(-2, 10, 0.001)
    mw = mw_from_mj(mj, share)
    assert np.diff(mw).min() >= 0 and np.diff(mw).max() < 0.004
    np.testing.assert_allclose(mj_from_mw(mw, share), np.minimum(mj, 8.4), atol=1e-9)
