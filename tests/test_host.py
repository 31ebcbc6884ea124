"""The public functions leave their caller's process as they found it."""

import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import gridcalc

PROGRAM = Path(__file__).with_name("host_program.py")


@pytest.mark.server
def test_no_setting_is_changed(tmp_path):
    line = [sys.executable, "-P", PROGRAM]
    result = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stderr


def test_the_program_calls_every_public_function():
    functions = [name for name in gridcalc.__all__ if inspect.isfunction(getattr(gridcalc, name))]
    assert "run" in functions
    assert [name for name in functions if f'unchanged("{name}")' not in PROGRAM.read_text()] == []
