import hashlib
import io
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest
import shapely
from obspy.imaging.beachball import MomentTensor, aux_plane, mt2plane

from gridcalc.model.mesh.codes import MESH_1KM
from tools.bundle.ground import GroundModel, fit_ground
from tools.bundle.land import land_areas, main_prefectures, town_percents
from tools.bundle.packages import Package
from tools.bundle.towns import Town, whole_names
from tools.moment_tensors import gentler_plane


def test_nodal_planes_agree_with_obspy():
    for rr, tt, rt, rp, tp in np.random.default_rng(0).normal(size=(20, 5)):
        pp = -rr - tt
        plane = mt2plane(MomentTensor(rr, tt, pp, rt, rp, tp, 0))
        planes = (plane.strike, plane.dip, plane.rake)
        expected = min(planes, aux_plane(*planes), key=lambda angles: angles[1])
        ours = gentler_plane(np.array([[[tt, tp, rt], [tp, pp, rp], [rt, rp, rr]]]))
        assert np.abs((np.ravel(ours) - expected + 180) % 360 - 180).max() < 0.01


@pytest.mark.slow
def test_the_ground_fit_recovers_a_known_mean_and_scatter(tmp_path):
    random = np.random.default_rng(0)
    cells = np.sort(
        MESH_1KM.code_of(*np.meshgrid(np.arange(4240, 4400), np.arange(2800, 3200))).ravel()
    )
    features = pd.DataFrame(random.uniform(-1, 1, (len(cells), 2)), cells, ["hill", "mixed"])
    mean, sigma = 2.55 + 0.2 * features["hill"], 0.08 * np.exp(0.4 * features["mixed"])
    avs30 = 10 ** (mean + random.normal(0, sigma))
    model, held_out = fit_ground(features, avs30[::2], pd.Series(1.0, cells))
    model.save(tmp_path / "model.json")
    for found in (held_out, GroundModel.load(tmp_path / "model.json").predict(features)):
        assert (np.log10(found["avs30"]) - mean).abs().mean() < 0.01
        assert (found["sigma"] / sigma - 1).abs().mean() < 0.12


def test_no_feature_of_the_ground_is_a_position():
    words = {word for name in GroundModel.load().scales for word in name.split("_")}
    assert "height" in words
    assert not words & {"lon", "lat", "x", "y", "row", "column", "mesh", "prefecture", "town"}


def test_a_cell_is_shared_by_its_land():
    def strip(code, west, east):
        """Across the cell 53390000, between two fractions of its width."""
        land = shapely.box(139 + west / 80, 35 + 1 / 3, 139 + east / 80, 35 + 1 / 3 + 1 / 120)
        return Town(code, "", "", land)

    areas = land_areas([strip(13101, 0, 0.3), strip(14201, 0.3, 0.5), strip(14202, 0.5, 0.75)])
    assert town_percents(areas).values.tolist() == [
        [53390000, 13101, 40],
        [53390000, 14202, 33],
        [53390000, 14201, 27],
    ]
    assert main_prefectures(areas).tolist() == [14]


def test_a_split_town_gets_its_whole_name():
    parts = [
        ("美馬市脇町", "Waki Mima Anabuki, Mima City"),
        ("美馬市木屋平", "Koyadaira, Mima City"),
    ]
    assert whole_names(parts) == ("美馬市", "Mima City")


def test_a_debian_package_is_read_in_place(tmp_path):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:xz") as tar:
        entry = tarfile.TarInfo("./a")
        entry.size = 7
        tar.addfile(entry, io.BytesIO(b"content"))
    content = b"!<arch>\n"
    for name, body in (("control.tar", b"odd"), ("data.tar.xz", packed.getvalue())):
        content += f"{name:<48}{len(body):<10}`\n".encode() + body + b"\n" * (len(body) % 2)
    (tmp_path / "a.deb").write_bytes(content)
    package = Package("a=1", "a.deb", hashlib.sha256(content).hexdigest())
    assert package.read(tmp_path, "./a") == b"content"


def test_a_package_is_read_only_if_its_checksum_is_right(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.whl", "w") as wheel:
        wheel.writestr("data.txt", "content")
    digest = hashlib.sha256((tmp_path / "a.whl").read_bytes()).hexdigest()
    assert Package("a==1", "a.whl", digest).read(tmp_path, "data.txt") == b"content"
    with pytest.raises(SystemExit, match="wrong checksum"):
        Package("a==1", "a.whl", "0" * 64).read(tmp_path, "data.txt")
