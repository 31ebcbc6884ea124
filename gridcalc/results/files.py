"""Writing results: file names that are safe on every system, and files that are never partial."""

import hashlib
import logging
import os
import re
import shutil
import unicodedata
import uuid
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from gridcalc.errors import InputError
from gridcalc.inputs.disks import is_mount_point, rename, require_drive, require_writable, writing
from gridcalc.inputs.locations import is_remote
from gridcalc.messages import Message, joined
from gridcalc.store.access import keep_access

logger = logging.getLogger(__name__)

# Windows' paths end at 260 characters, and most other systems' names at 255 bytes.
_MOST_BYTES = 100
_KEPT_CHARACTERS = 24
_UNSAFE = re.compile(r'[<>:"/\\|?*~]|^[ .\-=+@]|[ .]$')
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?", re.I)
# What an export itself puts beside the events' folders.
_OURS = re.compile(r"qgis|.*\.(tif|qml|qgs|csv|parquet|gpkg|geojson|nc|zarr|xml)", re.I)


def folder_names(event_ids: Sequence[str]) -> list[str]:
    """A folder's name for each event: its id if safe and unique, or its letters, `~` and a hash."""
    keys = [unicodedata.normalize("NFD", event_id).upper().casefold() for event_id in event_ids]
    uses = Counter(keys)
    return [
        event_id if uses[key] == 1 and _is_safe(event_id) else _substitute(event_id)
        for event_id, key in zip(event_ids, keys, strict=True)
    ]


def _is_safe(name: str) -> bool:
    if any(unicodedata.category(character)[0] == "C" for character in name):
        return False
    is_taken = _UNSAFE.search(name) or _DEVICE.fullmatch(name) or _OURS.fullmatch(name)
    return 0 < len(name.encode()) <= _MOST_BYTES and not is_taken


def _substitute(event_id: str) -> str:
    letters = re.sub(r"[^\w-]+", "_", event_id).strip("_-")[:_KEPT_CHARACTERS] or "event"
    return f"{letters}~{hashlib.sha256(event_id.encode()).hexdigest()[:10]}"


def output_path(
    out: str | os.PathLike[str], store: str | None, suffixes: Sequence[str] = ()
) -> Path:
    """Checks the place that a user named for a result.

    Args:
        out: The file or folder to write.
        store: The store that the result is made from, inside which nothing may be written.
        suffixes: The endings that a file may have. With none, `out` is a folder.

    Raises:
        InputError: It is a URL, inside the store, or not the kind of file or folder that is needed.
    """
    if is_remote(out):
        raise InputError(Message("results.not_local"), str(out))
    path, is_folder = Path(out), not suffixes
    if suffixes:
        require_suffix(path, suffixes)
    require_drive(path)
    local_store = None if store is None or is_remote(store) else Path(store).resolve()
    if local_store and path.resolve().is_relative_to(local_store):
        raise InputError(Message("results.inside_store"), path)
    if path.exists() and path.is_dir() != is_folder:
        raise InputError(Message("results.is_a_file" if is_folder else "results.is_a_folder"), path)
    if blocker := next((parent for parent in path.parents if parent.is_file()), None):
        raise InputError(Message("results.is_a_file"), blocker)
    return path


def require_suffix(path: Path, suffixes: Sequence[str]) -> None:
    """Raises InputError unless the name ends in one of the `suffixes`, in any case."""
    if path.suffix.lower() not in suffixes:
        raise InputError(Message("results.wrong_suffix", suffixes=joined(suffixes, "or")), path)


def refuse_an_input(path: Path, inputs: Iterable[str | Path]) -> None:
    """Raises InputError if writing `path` would overwrite one of the `inputs`."""
    if path.exists() and any(Path(file).exists() and path.samefile(file) for file in inputs):
        raise InputError(Message("results.is_an_input"), path)


@contextmanager
def replacing(target: Path, folder: Path | None = None) -> Iterator[Path]:
    """Replaces a file or folder in one step, so that a failure leaves the earlier one whole.

    Args:
        target: The file or folder to replace or create.
        folder: Where to build it, on the same disk. By default, beside `target`.

    Yields:
        A temporary path to write to. It is renamed to `target` if the block ends without an error.
    """
    require_drive(target)
    temporary = _unused(folder or target.parent, target.suffix)
    try:
        with writing(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            yield temporary
        if target.exists():
            keep_access(target, temporary)
        if temporary.is_dir() and target.is_dir():
            _replace_folder(temporary, target)
        elif temporary.is_file() and is_mount_point(target):
            # One file lent to a container, which cannot be renamed over.
            with writing(target):
                shutil.copyfile(temporary, target)
        else:
            rename(temporary, target)
    except PermissionError as error:
        if error.filename and Path(error.filename) in (temporary, *target.parents):
            require_writable(target, target)  # Names the folder, and not our temporary file.
        raise
    finally:
        # A failure to tidy up must not hide the cause.
        with suppress(OSError):
            shutil.rmtree(temporary) if temporary.is_dir() else temporary.unlink(missing_ok=True)


def _replace_folder(new: Path, target: Path) -> None:
    """The earlier folder is deleted last, as deleting can fail half way."""
    earlier = _unused(new.parent, ".earlier")
    rename(target, earlier)
    try:
        rename(new, target)
    except BaseException:
        rename(earlier, target)
        raise
    shutil.rmtree(earlier, ignore_errors=True)
    if earlier.exists():
        logger.warning(Message("results.left_behind", path=earlier, name=target.name))


def _unused(folder: Path, suffix: str) -> Path:
    return folder / f".{uuid.uuid4().hex[:8]}{suffix}"


@contextmanager
def excel_stream(target: Path) -> Iterator[IO[str]]:
    """Opens a text file through `replacing`, with the byte-order mark that tells Excel of UTF-8."""
    with replacing(target) as file, file.open("w", encoding="utf-8-sig", newline="") as stream:
        yield stream


def write_bytes(target: Path, content: bytes) -> None:
    """Writes a whole file through `replacing`."""
    with replacing(target) as temporary:
        temporary.write_bytes(content)
