import pickle

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

from gridcalc.inputs.slabs import load_slabs
from gridcalc.model.slab import SlabSurface
from tools import measure_data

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


@pytest.mark.parametrize(("plate", "names"), [("pacific", "kur izu"), ("philippine", "ryu")])
def test_the_depths_are_slab2s_wherever_it_has_one(shared, plate, names):
    for name in names.split():
        (file,) = (shared / "testdata/slab").glob(f"{name}_*.grd")
        with xr.open_dataset(file, engine="h5netcdf") as grid:
            nodes = grid["z"].to_series().dropna().reset_index()
        surface = getattr(load_slabs(), plate)
        apart_km = np.abs(surface.depth_at(nodes["x"], nodes["y"]) + nodes["z"])
        on_seam = ((nodes["y"] - 35).abs() < 0.24) & (plate == "pacific")
        assert apart_km[~on_seam].max() < 0.01 and apart_km.max() < 5
        assert surface.km_off_map(nodes["x"], nodes["y"]).max() < 0.01


def test_the_joins_have_no_step():
    # A step of s between nodes is a second difference of s. Slab2's own reaches 9 km at 35°N.
    lon, lat = np.meshgrid(np.arange(135.5, 142, 0.05), np.arange(34.6, 35.4, 0.05))
    assert np.abs(np.diff(load_slabs().pacific.depth_at(lon, lat), 2, axis=0)).max() < 1.5
    lon, lat = np.meshgrid(np.arange(139.7, 140.21, 0.05), np.arange(34.8, 36, 0.05))
    assert np.abs(np.diff(load_slabs().philippine.depth_at(lon, lat), 2, axis=1)).max() < 0.4


@pytest.mark.slow
def test_intensity_is_as_on_slab2s_files(shared):
    apart = measure_data.slabs(sorted((shared / "testdata/slab").glob("*.grd")))
    assert apart[["rms, all cells", "rms, felt"]].max(axis=None) < 0.03
