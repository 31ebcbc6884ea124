import subprocess
import sys

INNER = "from gridcalc.model.jit import kernel\nSCALE = {}\n@kernel\ndef inner():\n    return {}\n"
OUTER = """from gridcalc.model.jit import kernel
from inner import SCALE, inner
@kernel
def outer():
    return SCALE * inner()
print(outer(), sum(outer.stats.cache_hits.values()))
"""


def test_a_cached_kernel_follows_what_it_imports(tmp_path):
    (tmp_path / "outer.py").write_text(OUTER)

    def result_and_cache_hits(scale, value):
        (tmp_path / "inner.py").write_text(INNER.format(scale, value))
        line = [sys.executable, "-B", "-c", "import outer"]
        return subprocess.check_output(line, cwd=tmp_path, text=True).split()

    assert result_and_cache_hits(2, 3) == ["6", "0"]
    assert result_and_cache_hits(2, 3) == ["6", "1"]
    assert result_and_cache_hits(2, 5) == ["10", "0"]
