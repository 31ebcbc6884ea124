"""Converts between a store's location under the service's roots and its address on the web.

`/files/PATH` lies under the first root, and `/files/~TAG/PATH` under the root with that tag.
"""

import hashlib
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from gridcalc.errors import InputError
from gridcalc.inputs.locations import is_remote
from gridcalc.inputs.s3 import S3Prefix
from gridcalc.service.roots import INBOX
from gridcalc.service.settings import ServiceSettings

FILES = "/files"
_MOST_NAMES, _MOST_BYTES = 32, 1000
_ODD = re.compile(r"[\x00-\x1f\\\ud800-\udfff]|^[A-Za-z]:|^\.{0,2}$")


def address(service: ServiceSettings, store: str) -> str | None:
    """The path of a store's URL, percent-encoded. None for a place that is never served."""
    try:
        place = str(S3Prefix(store)) if is_remote(store) else _real(service, store)
    except (InputError, OSError, ValueError, RuntimeError):
        return None
    for root in _roots(service).values():
        names = _below(root, place)
        if names and is_plain(names) and location(service, root, names):
            is_first = root == service.folders[0].resolve() and names[0] not in _roots(service)
            return FILES + encoded(names if is_first else [_tag(root), *names])
    return None


def encoded(names: Sequence[str]) -> str:
    return "".join(f"/{quote(name, safe='')}" for name in names)


def is_plain(names: Sequence[str]) -> bool:
    """Whether each name of a path is an ordinary file name, on any system, and not such as `..`."""
    if any(_ODD.search(name) or (sys.platform == "win32" and ":" in name) for name in names):
        return False
    return len(names) <= _MOST_NAMES and len("/".join(names).encode()) <= _MOST_BYTES


def root_of(service: ServiceSettings, names: list[str]) -> tuple[Path | str, list[str]]:
    """The root that the names after `/files/` lie under, and the names below it."""
    if root := _roots(service).get(names[0]):
        return root, names[1:]
    return service.folders[0].resolve(), names


def location(service: ServiceSettings, root: Path | str, names: Sequence[str]) -> str | None:
    """The path or S3 URL of `names` under a root, with links followed. None if never served."""
    if any(name.startswith(".") for name in names):
        return None
    if isinstance(root, Path):
        with suppress(OSError, ValueError, RuntimeError):
            real = root.joinpath(*names).resolve()
            return str(real) if is_open(service, real) else None
        return None
    with suppress(InputError):
        url = str(S3Prefix("/".join([root, *names])))
        in_inbox = service.inbox and f"{url}/".startswith(f"{service.inbox.rstrip('/')}/")
        return None if in_inbox or ".versions/" in f"{url}/" else url
    return None


def is_open(service: ServiceSettings, real: Path) -> bool:
    """Whether a path with no links lies under a root, and is neither hidden nor in the inbox."""
    inbox = service.folders[0].resolve() / INBOX
    if real.is_relative_to(inbox):
        return False
    for folder in (real, *real.parents):
        # A disk may ignore case, and the inbox may be a link.
        with suppress(OSError):
            if folder.samefile(inbox):
                return False
    below = (_below(folder.resolve(), real) for folder in service.folders)
    return any(names and not any(name.startswith(".") for name in names) for names in below)


def _real(service: ServiceSettings, store: str) -> Path:
    path = Path(store).expanduser()
    # On Windows, merely resolving \\host\share would connect to that host.
    if path.drive.startswith("\\\\") and all(path.drive != f.drive for f in service.folders):
        raise ValueError(store)
    return path.resolve()


def _below(root: Path | str, place: Path | str) -> list[str]:
    if isinstance(root, Path) and isinstance(place, Path) and place.is_relative_to(root):
        return list(place.relative_to(root).parts)
    if isinstance(root, str) and isinstance(place, str) and place.startswith(f"{root}/"):
        return place.removeprefix(f"{root}/").split("/")
    return []


def _roots(service: ServiceSettings) -> dict[str, Path | str]:
    roots = [r.rstrip("/") if is_remote(r) else Path(r).resolve() for r in service.roots]
    return {_tag(root): root for root in roots}


def _tag(root: Path | str) -> str:
    return f"~{hashlib.sha256(str(root).encode(errors='replace')).hexdigest()[:12]}"
