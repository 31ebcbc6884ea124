"""Identifies the installed code. Maps are reused, and workers admitted, only if it matches."""

from functools import cache
from pathlib import Path

from gridcalc._version import __version__
from gridcalc.inputs.checksums import digest

_PACKAGE = Path(__file__).parents[1]
_TEXT_SUFFIXES, _BINARY_SUFFIXES = (".py", ".csv", ".json", ".po"), (".npz",)


@cache
def build_id(package: Path = _PACKAGE) -> str:
    """The version with a hash of the code and data, which tells apart two checkouts of it."""
    suffixes = _TEXT_SUFFIXES + _BINARY_SUFFIXES
    files = sorted((f for f in package.rglob("*") if f.suffix in suffixes), key=Path.as_posix)
    return f"{__version__}+{digest(*map(_content, files))[:12]}"


def _content(file: Path) -> bytes:
    content = file.read_bytes()
    # Git on Windows may change line ends, and all machines of a cluster must agree.
    return content.replace(b"\r\n", b"\n") if file.suffix in _TEXT_SUFFIXES else content
