"""Warming up passes over its own failures, which would only make jobs slower. Here they count."""

import subprocess
import sys

import pytest

from gridcalc_flows.warming import _MODULES

WARMING = """
import sys
from gridcalc_flows.warming import load_compiler, warm_up

load_compiler()
assert "numba.np.arraymath" in sys.modules, "numba has not loaded its implementations"
warm_up(lambda: False)
print(*sys.modules)

from gridcalc.store.chunks import _paint
assert _paint.signatures, "no job was rehearsed"
"""


@pytest.mark.slow
def test_all_that_is_named_is_loaded(tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    loaded = subprocess.check_output([sys.executable, "-c", WARMING], text=True).split()
    assert set(_MODULES) - set(loaded) == set()
