"""Keeps users' files on a disk, by links and renames alone.

A copy could be cut short, would need space, and would miss what is written to a file that is open.
"""

import filecmp
import logging
import os
import stat
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

from gridcalc.inputs.disks import is_mount_point, remove, rename
from gridcalc.messages import Message, some_of
from gridcalc.store.access import Access
from gridcalc.store.receipts import checksum_of_file
from gridcalc.store.users_files.rule import (
    COMPANION_ENDINGS,
    Written,
    edited_names,
    kept_names,
    users_among,
    warn_of,
)

logger = logging.getLogger(__name__)


def is_plain_folder(path: Path) -> bool:
    """Whether a path is a folder, and neither a link nor one of Windows' junctions."""
    try:
        found = path.lstat()
    except (FileNotFoundError, NotADirectoryError):
        return False
    tag = getattr(found, "st_reparse_tag", 0)
    return stat.S_ISDIR(found.st_mode) and tag != getattr(stat, "IO_REPARSE_TAG_MOUNT_POINT", None)


def names_in(folder: Path, prefix: str = "") -> Iterator[str]:
    """The relative path of every file and link, and of each empty, closed or mounted folder."""
    with os.scandir(folder) as entries:
        found = [(entry.name, entry.is_dir(follow_symlinks=False)) for entry in entries]
    for name, is_folder in found:
        inner: list[str] = []
        if is_folder and is_plain_folder(folder / name) and not is_mount_point(folder / name):
            with suppress(PermissionError):
                inner = list(names_in(folder / name, f"{prefix}{name}/"))
        yield from inner or [prefix + name]


def present_with_companions(folder: Path, names: Iterable[str]) -> list[str]:
    """The `names` that exist in a folder, with the files that GDAL or SQLite keeps beside them."""
    related = (name + ending for name in names for ending in ("", *COMPANION_ENDINGS))
    return [name for name in related if os.path.lexists(folder / name)]


def is_as_written(folder: Path, name: str, written: Written) -> bool:
    """Whether `name` is a plain file in the folder, with a checksum that `written` lists."""
    path = folder / name
    try:
        found = path.lstat()
        is_file = stat.S_ISREG(found.st_mode)
        return is_file and written.holds(name, found.st_size, lambda: checksum_of_file(path))
    except OSError:
        return False


def link_users_files(old: Path, new: Path, is_reserved: Callable[[str], bool]) -> None:
    """Give a folder's successor the files that keep their names, so that they are never absent.

    Whatever cannot be linked, as on FAT, is left to `move_users_files`.
    """
    for name in names_in(old):
        if is_reserved(name) or _unblocked(new, name) != name or os.path.lexists(new / name):
            continue
        # Windows could not delete the old name of a read-only file, but can move it.
        if sys.platform == "win32" and not os.access(old / name, os.W_OK):
            continue
        with suppress(OSError, NotImplementedError):
            if not is_plain_folder(old / name):
                _make_parents(old, new, name, name)
                os.link(old / name, new / name, follow_symlinks=False)


def remove_links(staged: Path, written: Written) -> None:
    """Undo `link_users_files` in a folder that was never published. They may be out of date."""
    for name in list(names_in(staged)):
        if not written.reserves(name):
            path = staged / name
            _open_up(path.parent)
            path.rmdir() if is_plain_folder(path) else remove(path)
            _remove_empty_parents(staged, name)


def move_users_files(old: Path, written: Written, new: Path, coming: Written, was_in: Path) -> bool:
    """Move users' files from a folder to its successor, with a warning.

    Args:
        old: The folder that is to go.
        written: gridcalc's files in it, which stay there.
        new: Its successor.
        coming: gridcalc's files in that.
        was_in: Where the user last saw the old folder, for the warning.

    Returns:
        False if something could not be moved. The old folder is then no longer at its path: it has
        become `NAME.kept-1` beside the new one.
    """
    our_folders = written.folders()

    def listed() -> list[str]:
        return [n for n in names_in(old) if n not in our_folders or not _is_empty(old / n)]

    def is_ours(name: str) -> bool:
        is_shared = name in coming and _is_same_inode(old / name, new / name)
        return is_shared or is_as_written(old, name, written)

    names = listed()
    theirs = users_among(names, is_ours)
    ours = {*names}.difference(theirs)
    moves: dict[str, str] = {}
    for name, new_name in _planned(old, theirs, new, written, coming):
        with suppress(OSError):
            _move(old, name, new, new_name)
            if new_name not in coming:
                moves[name] = new_name
    warn_of(moves, was_in, new)
    # Listed again, for what was saved meanwhile by a program that works in the folder.
    if not (left := [name for name in listed() if name not in ours]):
        return True
    kept = unused_folder_beside(new)
    rename(old, kept)
    for name in ours:
        with suppress(OSError):
            (kept / name).unlink()
            _remove_empty_parents(kept, name)
    logger.warning(Message("store.kept_beside", folder=kept, names=some_of(sorted(left))))
    return False


def move_users_files_away(folder: Path, written: Written, beside: Path, was_in: Path) -> bool:
    """As `move_users_files`, for a folder that has no successor: to `NAME.kept-1`."""
    return move_users_files(folder, written, unused_folder_beside(beside), Written(), was_in)


def set_aside(folder: Path, names: Collection[str]) -> None:
    """Give users' files other names in their own folder."""
    moves = {}
    try:
        for name, new_name in kept_names(
            names, lambda name: True, lambda new_name, _: os.path.lexists(folder / new_name)
        ):
            rename(folder / name, folder / new_name)
            moves[name] = new_name
    finally:
        warn_of(moves, folder, folder)


def unused_folder_beside(path: Path) -> Path:
    """The first of `NAME.kept-1`, `NAME.kept-2` and so on that does not exist."""
    stem = path.name.rpartition(".kept-")[0] or path.name
    folders = (path.with_name(f"{stem}.kept-{number}") for number in count(1))
    return next(folder for folder in folders if not os.path.lexists(folder))


def _planned(
    old: Path, theirs: list[str], new: Path, written: Written, coming: Written
) -> Iterator[tuple[str, str]]:
    def is_taken(new_name: str, name: str) -> bool:
        there = new / _unblocked(new, new_name)
        return os.path.lexists(there) and not _is_same(old / name, there)

    # Where a receipt is lost, this knows the files that a repair has written again.
    again = {name for name in theirs if name in coming and _is_same(old / name, new / name)}
    again -= set(users_among(theirs, again.__contains__))
    yield from ((name, name) for name in again)
    others = [name for name in theirs if name not in again]
    for name, new_name in kept_names(
        others, lambda name: written.reserves(name) or coming.reserves(name), is_taken
    ):
        yield name, _unblocked(new, new_name)


def _move(old: Path, name: str, new: Path, new_name: str) -> None:
    source, target = old / name, new / new_name
    _make_parents(old, new, name, new_name)
    _open_up(source.parent)
    if not os.path.lexists(target):
        rename(source, target)
    elif _is_same(source, target):
        source.rmdir() if is_plain_folder(source) else remove(source)
    else:
        raise FileExistsError(target)
    _remove_empty_parents(old, name)


def _make_parents(old: Path, new: Path, name: str, new_name: str) -> None:
    """Make the folders of `new_name`, each as private as the folder that it stands for."""
    pairs = zip(Path(name).parents, Path(new_name).parents, strict=True)
    for before, after in reversed(list(pairs)):
        if not (new / after).is_dir():
            (new / after).mkdir()
            access = Access.of(old / before)
            access._replace(mode=access.mode | stat.S_IRWXU).give(new / after)


def _unblocked(folder: Path, name: str) -> str:
    """The name, with another for any of its folders whose place a file or a link has."""
    *parents, last = name.split("/")
    prefix = ""
    for parent in parents:
        choices = (prefix + choice for choice in chain([parent], edited_names(parent)))
        free = (
            c for c in choices if is_plain_folder(folder / c) or not os.path.lexists(folder / c)
        )
        prefix = f"{next(free)}/"
    return prefix + last


def _is_same_inode(one: Path, other: Path) -> bool:
    try:
        first, second = one.lstat(), other.lstat()
    except OSError:
        return False
    # Some network disks number every file 0.
    return first.st_ino != 0 and os.path.samestat(first, second)


def _is_same(one: Path, other: Path) -> bool:
    """Whether nothing is lost if the one goes and the other stays."""
    if _is_same_inode(one, other) or (_is_empty(one) and is_plain_folder(other)):
        return True
    try:
        if one.is_symlink() or other.is_symlink():
            return one.readlink() == other.readlink()
        filecmp.clear_cache()
        return filecmp.cmp(one, other, shallow=False)
    except OSError:
        return False


def _is_empty(path: Path) -> bool:
    with suppress(OSError):
        return is_plain_folder(path) and not any(path.iterdir())
    return False


def _open_up(folder: Path) -> None:
    """Nothing can be taken out of a read-only folder."""
    if not os.access(folder, os.W_OK):
        folder.chmod(folder.stat().st_mode | stat.S_IRWXU)


def _remove_empty_parents(folder: Path, name: str) -> None:
    with suppress(OSError):  # At the first that holds more.
        for parent in Path(name).parents[:-1]:
            (folder / parent).rmdir()
