"""Warming up passes over its own failures, which would only make jobs slower. Here they count."""

import subprocess
import sys

import pytest

WARMING = """
import sys
from gridcalc_flows.warming import warm_up

warm_up(lambda: False)
assert "gridcalc_flows.served" in sys.modules

from gridcalc.store.chunks import _paint
assert _paint.signatures, "no job was rehearsed"
"""


@pytest.mark.slow
def test_the_flow_is_imported_and_a_job_rehearsed(tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    subprocess.run([sys.executable, "-c", WARMING], check=True)
