import hashlib
import zipfile

import numpy as np
import pandas as pd
import pytest
import shapely
from obspy.imaging.beachball import MomentTensor, aux_plane, mt2plane

from tools.bundle.earthquakes import gentler_plane
from tools.bundle.margins import Margin
from tools.bundle.packages import Package
from tools.bundle.slab_fit import INSIDE_AT_DEPTH_KM, INSIDE_KM, fit_depths


def test_nodal_planes_agree_with_obspy():
    for rr, tt, rt, rp, tp in np.random.default_rng(0).normal(size=(20, 5)):
        pp = -rr - tt
        plane = mt2plane(MomentTensor(rr, tt, pp, rt, rp, tp, 0))
        planes = (plane.strike, plane.dip, plane.rake)
        expected = min(planes, aux_plane(*planes), key=lambda angles: angles[1])
        ours = gentler_plane(np.array([[[tt, tp, rt], [tp, pp, rp], [rt, rp, rr]]]))
        assert np.abs((np.ravel(ours) - expected + 180) % 360 - 180).max() < 0.01


def test_the_fit_recovers_a_known_slab_despite_stray_earthquakes():
    random = np.random.default_rng(0)
    trench = np.column_stack([np.full(300, 144.0), np.linspace(-3, 3, 300)])
    none = np.empty((0, 3))
    margin = Margin(shapely.box(138, -3, 144, 3), trench, 8, 32, 220, none, none[:, :2], (250, 325))

    def top_km(x_km):
        return 8 + 0.08 * x_km + x_km**2 / 1200

    x_km = random.uniform(100, 480, 500)
    dip = np.arctan(0.08 + x_km / 600)
    thrust = top_km(x_km) < 55
    inside_km = np.where(thrust, 0, np.interp(top_km(x_km), INSIDE_AT_DEPTH_KM, INSIDE_KM))
    events = pd.DataFrame(
        {
            "lon": 144 - (x_km - inside_km * np.sin(dip)) / 111.2,
            "lat": random.uniform(-3, 3, 500),
            "depth_km": top_km(x_km) + inside_km * np.cos(dip) + random.normal(0, 4, 500),
        }
    ).assign(fixed_depth=False, strike=180, dip=20, rake=np.where(thrust, 90, -90))
    events.loc[:14, "depth_km"] += 200
    check_km = np.arange(0, 450, 25.0)
    fitted_km = fit_depths(margin, events)(144 - check_km / 111.2, np.zeros_like(check_km))
    np.testing.assert_allclose(fitted_km, top_km(check_km), atol=2, rtol=0.04)


def test_a_package_is_read_only_if_its_checksum_is_right(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.whl", "w") as wheel:
        wheel.writestr("data.txt", "content")
    digest = hashlib.sha256((tmp_path / "a.whl").read_bytes()).hexdigest()
    assert Package("a==1", "a.whl", digest).read(tmp_path, "data.txt") == b"content"
    with pytest.raises(SystemExit, match="wrong checksum"):
        Package("a==1", "a.whl", "0" * 64).read(tmp_path, "data.txt")
