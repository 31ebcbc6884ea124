import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

from gridcalc.inputs.slabs import load_slabs
from gridcalc.model.slab import SlabSurface
from tools.measure_slabs import DEPTH_BANDS_KM, REGIONS, errors_km

DEPTHS = np.random.default_rng(0).uniform(5, 600, (5, 7)).astype(np.float32)
ROUGH = SlabSurface.continued(140, 35, 0.5, DEPTHS)


@given(st.floats(138, 145), st.floats(33, 39))
def test_depth_is_bilinear_and_clamped(lon, lat):
    peer = RegularGridInterpolator((np.linspace(35, 37, 5), np.linspace(140, 143, 7)), DEPTHS)
    expected = peer((np.clip(lat, 35, 37), np.clip(lon, 140, 143)))
    assert ROUGH.depth_at(lon, lat) == pytest.approx(float(expected), abs=1e-3)


def test_the_surface_continues_at_its_nearest_mapped_depth():
    surface = SlabSurface.continued(140, 35, 1, np.array([[np.nan, 80, 10, np.nan, np.nan]] * 2))
    assert surface.depth_km[0].tolist() == [80, 80, 10, 10, 10]
    assert surface.mapped[0].tolist() == [False, True, True, False, False]
    # A degree of longitude at 35°N is 91.1 km; the grid ends at 144°E.
    off_km = surface.km_off_map([141.5, 143, 145], [35, 35, 35])
    assert off_km == pytest.approx([0, 91.1, 273.3], abs=0.1)


def test_saving_keeps_depths_to_ten_metres(tmp_path):
    ROUGH.save(tmp_path / "slab.npz")
    np.testing.assert_allclose(SlabSurface.load(tmp_path / "slab.npz").depth_km, DEPTHS, atol=0.006)


def test_bundled_slabs_are_finite_and_read_only_on_workers_too():
    slabs = pickle.loads(pickle.dumps(load_slabs()))
    for depth_km in (slabs.pacific.depth_km, slabs.philippine.depth_km):
        assert depth_km.dtype == np.float32 and depth_km.flags.c_contiguous
        assert not depth_km.flags.writeable
        assert depth_km.min() > 3 and depth_km.max() < 700


def test_the_philippine_sea_slab_covers_its_three_margins_and_lies_on_top():
    slabs = load_slabs()
    upper = slabs.philippine
    assert not upper.km_off_map([127.7, 133.5, 139.7, 140.8], [26.2, 33.5, 35.7, 35.0]).any()
    assert (upper.depth_km < slabs.pacific.depth_at(*upper.nodes()) + 0.02)[upper.mapped].all()


def test_the_pacific_slab_sinks_steadily_westward():
    for lat, trench_lon in ((30, 142), (33, 141.8), (36, 142.2), (39, 144), (42, 145)):
        assert (
            np.diff(load_slabs().pacific.depth_at(np.arange(138, trench_lon, 0.1), lat)) < 0
        ).all()


def test_errors_against_slab2(shared):
    slab2 = load_slabs(sorted((shared / "testdata/slab").glob("*.grd")))

    def rms_km(plate, region):
        pair = getattr(load_slabs(), plate), getattr(slab2, plate)
        errors = [errors_km(*pair, REGIONS[plate][region], band) for band in DEPTH_BANDS_KM]
        return np.array([np.sqrt(np.mean(band**2)) for band in errors])

    assert (rms_km("pacific", "Kuril and Japan, 34–46°N") < [5, 10, 20]).all()
    assert (rms_km("pacific", "Izu-Bonin, 27–34°N") < [7, 35, 30]).all()
    assert rms_km("philippine", "Nankai")[0] < 7
    assert rms_km("philippine", "Ryukyu and Kyushu")[0] < 13
