"""Removes what a service leaves on its disks. Each function yields what it has removed."""

import logging
import os
import re
import shutil
import uuid
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from gridcalc.errors import reason_of
from gridcalc.inputs.disks import rename
from gridcalc.messages import Message
from gridcalc.service.inbox import item_name, keep_altered
from gridcalc.store.folder import LocalFolder
from gridcalc.store.history import SUBMITTED, WANTED_PRODUCTS
from gridcalc.store.products import ENDING, PRODUCTS
from gridcalc.store.publishing import STORE
from gridcalc.store.receipts import BOOKS, Manifest, checksum
from gridcalc.store.s3 import S3Folder
from gridcalc.store.swap import Swap, unpublished_in, with_mark
from gridcalc.store.users_files.on_disk import is_plain_folder, move_users_files_away
from gridcalc.store.users_files.rule import Written

logger = logging.getLogger(__name__)

# In the history of a store that the service has named itself: the key of what it left there.
AUTOMATIC = "automatic"
ITEM = re.compile(r"[0-9a-f]{16}")
_ARRIVING = re.compile(r"\.[a-z0-9_]{8}")
_DISCARDED = re.compile(r"\.discarded-[0-9a-f]{32}")
_PARTIAL = re.compile(r"\.(.+)\.partial")
_SIGNS_OF_A_STORE = {BOOKS, ".zgroup", ".zarray", "zarr.json", "products.json"}
_MOST_FOLDERS = 100_000


def old_items(inbox: Path, before: datetime, in_use: Collection[str]) -> Iterator[Path]:
    """Remove submitted files last used `before`, and uploads that a kill left unfinished."""
    for folder in _folders_in(inbox):
        with _skipping_failures(folder):
            is_item = ITEM.fullmatch(folder.name) and folder.name not in in_use
            is_upload = _ARRIVING.fullmatch(folder.name) and _holds_only(folder, "item|altered")
            if _DISCARDED.fullmatch(folder.name):
                shutil.rmtree(folder)
            elif (is_item or is_upload) and _changed_at(folder) < before:
                if is_item and item_name(folder) != folder.name:
                    keep_altered(folder)
                else:
                    _discard(folder, inbox)
                    yield folder


def old_items_on_s3(inbox: str, before: datetime, in_use: Collection[str]) -> Iterator[str]:
    """Remove from an inbox on S3 the submitted files that were last sent `before`."""
    from gridcalc.inputs.s3 import s3_files

    def times(url: str) -> dict[str, datetime]:
        found = s3_files().find(f"{url}/", detail=True).items()
        top = f"{url.removeprefix('s3://')}/"
        return {key.removeprefix(top): facts["LastModified"] for key, facts in found}

    old = {key.partition("/")[0] for key, at in times(inbox).items() if "/" in key and at < before}
    for item in sorted(filter(ITEM.fullmatch, old.difference(in_use))):
        # Listed again, as it may just have been submitted again.
        files = times(f"{inbox}/{item}")
        if files and max(files.values()) < before:
            S3Folder(f"{inbox}/{item}").delete(files)
            yield f"{inbox}/{item}"


def abandoned_partials(roots: Iterable[Path], inbox: Path, before: datetime) -> Iterator[Path]:
    """Remove the unfinished stores that no job has written to since `before`."""
    for folder, name in _partials(roots, inbox):
        with _skipping_failures(folder):
            if not _is_abandoned(folder, before):
                continue
            store = folder.with_name(name.removesuffix(ENDING))
            with _locked(store):
                if _is_abandoned(folder, before):
                    shutil.rmtree(folder)
                    yield folder


def old_automatic_stores(stores: Path, before: datetime, in_use: Collection[str]) -> Iterator[Path]:
    """Remove old stores that the service named itself, with their products and history.

    Only the record `AUTOMATIC` proves that: a user's store may have just such a name.
    """
    for store in _folders_in(stores):
        history = store.with_name(f".{store.name}.history")
        with _skipping_failures(store):
            if _DISCARDED.fullmatch(store.name):
                shutil.rmtree(store)
            if store.name in in_use or not _is_expired(store, history, before):
                continue
            with _locked(store) as lock:
                if not _is_expired(store, history, before):
                    continue
                _remove_store(store, history)
                # Windows refuses, and deletes it on release.
                with suppress(OSError):
                    lock.unlink()
            yield store


def _remove_store(store: Path, history: Path) -> None:
    """Users' files in any of its folders go to `NAME.kept-1`, and so on."""
    products = store.with_name(store.name + ENDING)
    for swap in (Swap(products, PRODUCTS), Swap(store, STORE)):
        if is_plain_folder(swap.work):
            swap.finish()
            swap.clear_work()
    _discard_ours(products, PRODUCTS.written_in, products)
    _discard_ours(history / "previous", STORE.written_in, store)
    _discard_ours(store, STORE.written_in, store)
    _discard_ours(history, _written_in_history, store)


def _discard_ours(folder: Path, written_in: Callable[[Path], Written], beside: Path) -> None:
    if is_plain_folder(folder):
        written = with_mark(written_in(folder))
        if move_users_files_away(folder, written, beside, folder):
            _discard(folder, beside.parent)


def _written_in_history(history: Path) -> Written:
    names = AUTOMATIC, SUBMITTED, WANTED_PRODUCTS
    return Written({name: checksum(LocalFolder(history).read(name) or b"") for name in names})


def _is_expired(store: Path, history: Path, before: datetime) -> bool:
    if not is_plain_folder(history) or not (key := LocalFolder(history).read(AUTOMATIC)):
        return False
    manifest = Manifest.load(LocalFolder(store))
    is_as_left = manifest is not None and manifest.job_key.encode() == key
    return is_as_left and _changed_at(history / AUTOMATIC) < before


def _is_abandoned(folder: Path, before: datetime) -> bool:
    if max(map(_changed_at, [folder, *folder.iterdir()])) >= before:
        return False
    # What was once published may hold users' files, and a whole store may be the only copy.
    is_whole = (Manifest.load(LocalFolder(inner)) for inner in folder.iterdir())
    return {*folder.iterdir()} == {*unpublished_in(folder)} and not any(is_whole)


def _partials(roots: Iterable[Path], inbox: Path) -> Iterator[tuple[Path, str]]:
    """Each `.NAME.partial` folder and its NAME. Stores, with their many files, are skipped."""
    waiting = deque(roots)
    for _ in range(_MOST_FOLDERS):
        if not waiting:
            return
        for folder in _folders_in(waiting.popleft()):
            if found := _PARTIAL.fullmatch(folder.name):
                yield folder, found[1]
            elif not (folder.name.startswith(".") or folder == inbox or _is_a_store(folder)):
                waiting.append(folder)
    logger.warning(Message("service.too_many_folders", count=_MOST_FOLDERS))


def _is_a_store(folder: Path) -> bool:
    return any(os.path.lexists(folder / sign) for sign in _SIGNS_OF_A_STORE)


def _folders_in(parent: Path) -> list[Path]:
    with suppress(OSError):
        if is_plain_folder(parent):
            with os.scandir(parent) as entries:
                found = [Path(e.path) for e in entries if e.is_dir(follow_symlinks=False)]
            return sorted(filter(is_plain_folder, found))
    return []


def _holds_only(folder: Path, pattern: str) -> bool:
    return all(re.fullmatch(pattern, inner.name) for inner in folder.iterdir())


def _changed_at(path: Path) -> datetime:
    return datetime.fromtimestamp(path.lstat().st_mtime, UTC)


def _discard(folder: Path, swept: Path) -> None:
    """Hide a folder and then delete it, so that nobody finds half. A later sweep can finish."""
    hidden = swept / f".discarded-{uuid.uuid4().hex}"
    rename(folder, hidden)
    shutil.rmtree(hidden)


@contextmanager
def _locked(store: Path) -> Iterator[Path]:
    lock = store.with_name(f".{store.name}.lock")
    if lock.is_symlink():
        raise OSError(Message("service.is_a_link", name=lock.name))
    with FileLock(lock, timeout=0):
        yield lock


@contextmanager
def _skipping_failures(path: Path) -> Iterator[None]:
    try:
        yield
    except (Timeout, FileNotFoundError):
        pass  # A job is at work there.
    except OSError as error:
        cause = reason_of(error)
        logger.warning(Message("service.not_removed", path=path, cause=cause))
