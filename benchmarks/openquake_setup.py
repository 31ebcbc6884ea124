"""Installs OpenQuake in an environment of its own, and keeps it to this machine.

OpenQuake is under the AGPL. It is only run, in processes of its own.
"""

import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

from benchmarks.measuring import Cost, compile_packages, measure

VERSION = "3.26.2"
PLACE_VARIABLE = "GRIDCALC_OPENQUAKE_VENV"
# Its own requirements but for GDAL, which has no wheels and which these jobs do not import.
_REQUIREMENTS = (
    "numpy>=2.2.6", "scipy", "pandas==2.2.3", "h5py", "django<5,>=4.2", "psutil", "requests",
    "pyzmq~=26.0.3", "h3>=4.4", "decorator~=5.1.1", "pillow", "toml", "numba~=0.61.2",
    "alpha_shapes~=1.1.0", "docutils", "django_cors_headers", "pyproj", "geopandas", "fiona",
)  # fmt: skip


def installed_python() -> Path:
    default = Path(__file__).parents[1] / ".venv-openquake"
    place = Path(os.environ.get(PLACE_VARIABLE) or default).absolute()
    python = place / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    ready = place / f".openquake-{VERSION}-on-loopback"
    if not ready.exists():
        print(f"Installing OpenQuake {VERSION} in {place}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", place], check=True)
        install = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        install.append("--no-compile")
        subprocess.run([*install, *_REQUIREMENTS], check=True)
        subprocess.run([*install, "--no-deps", f"openquake.engine=={VERSION}"], check=True)
        asking = [python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))"]
        packages = Path(subprocess.check_output(asking, text=True).strip())
        _bind_to_loopback(packages / "openquake")
        compile_packages(python, packages)
        ready.touch()
    return python


def environment(folder: Path) -> dict[str, str]:
    """No version check, and its database, results and temporary files all in `folder`."""
    home = folder / "openquake-home"
    (home / "oqdata").mkdir(parents=True, exist_ok=True)
    settings = home / "openquake.cfg"
    # Its workers would otherwise report to the address of the host's name.
    settings.write_text("[dbserver]\nhost = 127.0.0.1\nreceiver_host = 127.0.0.1\n")
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("OQ_", "PYTHONPATH"))}
    places = dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR"), str(home))
    own = {"CI": "1", "OQ_CONFIG_FILE": str(settings), "OQ_DATADIR": str(home / "oqdata")}
    return inherited | places | own


def run_job(folder: Path, job: Mapping[str, object], distribute: str, *flags: str) -> Cost:
    """Runs the `job` on the files in `folder`. `distribute` is "no" or "processpool"."""
    lines = (f"{key} = {value}\n" for key, value in job.items())
    (folder / "job.ini").write_text("[general]\n" + "".join(lines))
    command = [installed_python(), "-m", "openquake.commands", "run", folder / "job.ini", *flags]
    return measure(command, environment(folder) | {"OQ_DISTRIBUTE": distribute})


def _bind_to_loopback(package: Path) -> None:
    everywhere = b"0.0.0.0"
    sources = [path for path in package.rglob("*.py") if everywhere in path.read_bytes()]
    for path in sources:
        text = path.read_bytes().replace(everywhere, b"127.0.0.1")
        path.unlink()  # An installer may have linked it to a cache that other environments share.
        path.write_bytes(text)
    if b"tcp://127.0.0.1" not in (package / "baselib" / "parallel.py").read_bytes():
        sys.exit(f"cannot tell which address the OpenQuake in {package} binds, so it is not run")
