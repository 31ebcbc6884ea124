"""SHA-256 of values and of users' files, in hexadecimal."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any


def digest(*parts: Any) -> str:
    """SHA-256 of bytes, and of anything that JSON can hold."""
    hashed = hashlib.sha256()
    for part in parts:
        content = part if isinstance(part, bytes) else json.dumps(part, sort_keys=True).encode()
        hashed.update(hashlib.sha256(content).digest())
    return hashed.hexdigest()


def file_checksum(file: Path) -> str:
    """SHA-256 of a file's bytes."""
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def file_checksums(paths: Iterable[Path]) -> dict[str, str]:
    """SHA-256 by path, of each file and of the files in each folder."""
    checksums: dict[str, str] = {}
    for path in paths:
        files = sorted(path.iterdir()) if path.is_dir() else [path]
        checksums |= {str(file): file_checksum(file) for file in files if file.is_file()}
    return checksums
