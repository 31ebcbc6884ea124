import os
import subprocess
import sys

import pytest

INNER = "from gridcalc.model.jit import kernel\nSCALE = {}\n@kernel\ndef inner():\n    return {}\n"
OUTER = """from gridcalc.model.jit import kernel
from inner import SCALE, inner
@kernel
def outer():
    return SCALE * inner()
print(outer(), sum(outer.stats.cache_hits.values()))
"""


@pytest.mark.slow
def test_a_cached_kernel_follows_what_it_imports(tmp_path):
    (tmp_path / "outer.py").write_text(OUTER)

    def result_and_cache_hits(scale, value):
        (tmp_path / "inner.py").write_text(INNER.format(scale, value))
        line = [sys.executable, "-B", "-c", "import outer"]
        return subprocess.check_output(line, cwd=tmp_path, text=True).split()

    assert result_and_cache_hits(2, 3) == ["6", "0"]
    assert result_and_cache_hits(2, 3) == ["6", "1"]
    assert result_and_cache_hits(2, 5) == ["10", "0"]


PLACES = """import numba, os
from gridcalc.model.jit import kernel
@kernel
def ours():
    return 6
print(ours(), ours.stats.cache_path, numba.config.CACHE_DIR, sep="\\n")
"""


@pytest.fixture
def cached(tmp_path):
    """Where a kernel is cached. A file where a folder is needed stops even root from writing."""
    (tmp_path / "install").mkdir()
    (tmp_path / "install/places.py").write_text(PLACES)

    def run(*closed, chosen=""):
        for name in closed:
            (tmp_path / name).touch()
        places = {"XDG_CACHE_HOME": str(tmp_path / "home"), "NUMBA_CACHE_DIR": chosen}
        line = [sys.executable, "-B", "-c", "import places"]
        options = {"cwd": tmp_path / "install", "env": os.environ | places, "text": True}
        result = subprocess.run(line, capture_output=True, check=True, **options)
        value, folder, for_others = result.stdout.splitlines()
        assert (value, for_others) == ("6", chosen)
        return folder, result.stderr

    return run


@pytest.mark.slow
def test_the_chosen_cache_comes_first(cached, tmp_path):
    assert cached(chosen=str(tmp_path / "chosen"))[1] == ""
    assert [file.parents[1] for file in tmp_path.rglob("*.nbi")] == [tmp_path / "chosen"]


@pytest.mark.slow
def test_an_install_keeps_its_cache_whatever_the_home(cached, tmp_path):
    assert cached() == (str(tmp_path / "install/__pycache__"), "")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="sets XDG_CACHE_HOME")
def test_an_unwritable_install_caches_in_the_users_folder(cached, tmp_path):
    assert cached("install/__pycache__", "chosen", chosen=str(tmp_path / "chosen"))[1] == ""
    homes = [file.parents[1] for file in tmp_path.rglob("*.nbi")]
    assert homes == [tmp_path / "home/gridcalc/numba"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="sets XDG_CACHE_HOME")
def test_with_nowhere_to_write_a_kernel_runs_and_says_what_to_set(cached):
    folder, said = cached("install/__pycache__", "home")
    assert folder == "None"
    assert said.count("set NUMBA_CACHE_DIR") == 1
