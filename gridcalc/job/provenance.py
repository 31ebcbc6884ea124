"""Checksums of what a result depends on: the user's files, and the product itself."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import gridcalc
from gridcalc import data


def digest(*parts: Any) -> str:
    """SHA-256 of bytes, and of anything that JSON can hold."""
    hashed = hashlib.sha256()
    for part in parts:
        content = part if isinstance(part, bytes) else json.dumps(part, sort_keys=True).encode()
        hashed.update(hashlib.sha256(content).digest())
    return hashed.hexdigest()


def file_checksums(paths: Iterable[Path]) -> dict[str, str]:
    """SHA-256 by path, of each file, of the files in each folder, and of a shapefile's parts."""
    checksums = {}
    for path in paths:
        files = sorted(path.iterdir()) if path.is_dir() else [path]
        if path.suffix.lower() == ".shp":
            from gridcalc.inputs.ground.features import shapefile_parts

            files += shapefile_parts(path)
        for file in filter(Path.is_file, files):
            with file.open("rb") as stream:
                checksums[str(file)] = hashlib.file_digest(stream, "sha256").hexdigest()
    return checksums


@cache
def build_id() -> str:
    """The version with a hash of the code and data, which tells apart two checkouts of it."""
    root = Path(gridcalc.__file__).parent
    files = sorted([*root.rglob("*.py"), *(root / "model").rglob("*.*sv")], key=Path.as_posix)
    files += sorted((root / "model").rglob("*.json"), key=Path.as_posix)
    code = [file.read_bytes().replace(b"\r\n", b"\n") for file in files]
    return f"{gridcalc.__version__}+{digest(data.checksum(), *code)[:12]}"
