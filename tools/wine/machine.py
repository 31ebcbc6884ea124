"""A Japanese Windows in one folder: Wine, conda-forge's Python, and a wheel of this checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
_PROGRAMS = ("wine", "wineserver", "localedef", "ld", "setpriv", "micromamba")
_LOCALE = "ja_JP.UTF-8"  # From which Wine takes code page 932.


class Machine:
    def __init__(self, folder: Path) -> None:
        if lacking := [name for name in _PROGRAMS if not shutil.which(name)]:
            sys.exit(f"needs {', '.join(lacking)}: see docs/windows.md")
        self.folder, self.python = folder, folder / "py311"
        self.packages = self.python / "Lib/site-packages"
        ours = ("NUMBA_", "GRIDCALC_", "PREFECT_", "PYTHON", "MPL")
        self._environment = {k: v for k, v in os.environ.items() if not k.startswith(ours)} | {
            "WINEPREFIX": str(folder / "prefix"),
            "WINEDEBUG": "-all",
            # Wine would download Mono and Gecko, and its C library lacks what numpy needs.
            "WINEDLLOVERRIDES": "mscoree,mshtml=;winedbg.exe=d;ucrtbase=n,b",
            "WINEPATH": f"{on_windows(self.python)};{on_windows(self.python / 'Library/bin')}",
            "LOCPATH": str(folder / "locale"),
            "LC_ALL": _LOCALE,
        }

    def set_up(self) -> None:
        """Only the wheel is installed anew each time."""
        self.folder.mkdir(parents=True, exist_ok=True)
        if not (self.python / "python.exe").exists():
            windows = ["--platform", "win-64", "-c", "conda-forge", "python=3.11"]
            _run("micromamba", "create", "-y", "-q", "-p", self.python, *windows)
        self._install_wheel()
        if not (
            last_made := self.folder / "prefix/drive_c/windows/system32/bcryptprimitives.dll"
        ).exists():
            (self.folder / "locale").mkdir(exist_ok=True)
            _run("localedef", "-i", "ja_JP", "-f", "UTF-8", self.folder / "locale" / _LOCALE)
            self.wine("wineboot", "-i", check=True)
            self.wine("winecfg", "-v", "win10", check=True)
            # Pydantic asks it for random bytes, and Wine 8 has none.
            exports = self.folder / "bcryptprimitives.def"
            exports.write_text("EXPORTS\nProcessPrng = advapi32.SystemFunction036\n")
            _run("ld", "-m", "i386pep", "--shared", "-e", "0", "-o", last_made, exports)

    def wine(self, *words: object, **options) -> subprocess.CompletedProcess:
        # Root could write in a read-only folder.
        limits = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
        return subprocess.run([*limits, "wine", *map(str, words)], env=self._environment, **options)

    def stop(self) -> None:
        """The programs of this folder's Wine, and no others."""
        subprocess.run(["wineserver", "-k"], env=self._environment)

    def _install_wheel(self) -> None:
        uv, wheels = self.folder / "uv/bin/uv", self.folder / "wheel"
        if not uv.exists():
            _run(sys.executable, "-m", "venv", self.folder / "uv")
            _run(uv.with_name("pip"), "install", "--quiet", "--disable-pip-version-check", "uv")
        shutil.rmtree(wheels, ignore_errors=True)
        _run(uv, "build", "--quiet", "--wheel", "--out-dir", wheels, ROOT)
        _run(
            uv, "pip", "install", "--quiet", "--python-platform", "x86_64-pc-windows-msvc",
            "--python-version", "3.11", "--only-binary", ":all:", "--link-mode", "copy",
            "--reinstall-package", "gridcalc", "--target", self.packages,
            "-c", ROOT / "constraints.txt", *wheels.glob("*.whl"),
        )  # fmt: skip
        # Dask waits for Windows' coarse clock to repeat a reading, which Wine's never does.
        clock = self.packages / "distributed/metrics.py"
        clock.write_text(clock.read_text().replace("if WINDOWS and ", "if False and "))


def on_windows(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


def _run(*words: object) -> None:
    subprocess.run([str(word) for word in words], check=True)
