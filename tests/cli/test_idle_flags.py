"""A flag that had no effect is named."""

import numpy as np
import pytest

MEASURED = "thickness,vs,damping\n10,150,0.02\n,400,\n"
FROM_N = "thickness,n\n10,5\n,50\n"


@pytest.mark.parametrize("flag", [("--vs-rule", "shibata"), ("--damping", "0.05")])
def test_soil(cli, saved, flag):
    assert f"{flag[0]} had no effect" in cli("soil", saved(MEASURED), *flag).stderr
    used = cli("soil", saved(FROM_N), *flag)
    assert used.returncode == 0 and "no effect" not in used.stderr


def test_record(cli, saved):
    file = saved("ns,ew,ud\n" + "".join(f"{v:.3f},0,0\n" for v in 50 * np.sin(np.arange(500) / 9)))
    words = ("record", file, "--rate", 100, "--damping", 0.05)
    assert "--damping had no effect" in cli(*words).stderr
    assert "no effect" not in cli(*words, "--periods", 1).stderr


def test_impact(cli, saved, tmp_path):
    store, box = tmp_path / "a.zarr", "139.7,35.6,139.8,35.7"
    catalog = saved("lon,lat,depth,mw\n139.7,35.6,30,7\n")
    assert cli("run", catalog, "--direct", "--bbox", box, "--out", store).returncode == 0
    assert "--seed had no effect" in cli("impact", store, "--seed", 3).stderr
