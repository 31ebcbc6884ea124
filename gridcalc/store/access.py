"""Passes the owner, group, mode and POSIX access lists of a file or store to its replacement."""

import logging
import os
import stat
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gridcalc.messages import Message

logger = logging.getLogger(__name__)

_LISTS = ("system.posix_acl_access", "system.posix_acl_default")


class Access(NamedTuple):
    """The owner, group, mode and POSIX access lists of a file or folder."""

    owner: int
    group: int
    mode: int
    lists: tuple[bytes | None, ...]

    @classmethod
    def of(cls, path: Path) -> "Access":
        found = path.stat()
        lists = tuple(_access_list(path, name) for name in _LISTS)
        return cls(found.st_uid, found.st_gid, stat.S_IMODE(found.st_mode), lists)

    def give(self, path: Path) -> bool:
        """Give these rights to a path. False if its group could not be set, and so has none."""
        if sys.platform == "win32":
            return True
        present = Access.of(path)
        if present == self:
            return True
        # Only root may give a file away, and others only to a group of their own.
        for owner in (self.owner, -1):
            with suppress(OSError):
                os.chown(path, owner, self.group)
                break
        for name, wanted, found in zip(_LISTS, self.lists, present.lists, strict=True):
            if sys.platform == "linux" and wanted != found:
                with suppress(OSError):
                    os.setxattr(path, name, wanted) if wanted else os.removexattr(path, name)
        has_group = path.stat().st_gid == self.group
        # Everybody's rights are no secret from any group.
        mode = self.mode if has_group else self.mode & ~0o070 | (self.mode & 0o007) << 3
        # Disks such as FAT have no modes, and a file shared with the old store may be another's.
        with suppress(OSError):
            path.chmod(mode)
        return has_group or mode == self.mode


def keep_access(old: Path, new: Path) -> None:
    """Give a file or folder the rights of the one that it replaces, and warn if the group is lost.

    Args:
        old: What is being replaced.
        new: Its replacement. A path inside it that `old` lacks takes after the others of its kind.
    """
    kept = Access.of(old).give(new)
    usual_file = next((Access.of(f) for f in [old / ".zattrs"] if f.is_file()), None)
    for place, folders, files in os.walk(new):
        here = Path(place)
        for name in [*folders, *files]:
            path, before = here / name, old / here.relative_to(new) / name
            if path.is_symlink():
                continue
            if before.exists() and before.is_dir() == path.is_dir():
                kept &= Access.of(before).give(path)
            elif like := Access.of(here) if path.is_dir() else usual_file:
                kept &= like.give(path)
    if not kept:
        logger.warning(Message("store.group_lost", path=old))


def shield(folder: Path, store: Path) -> None:
    """Let into a folder beside a store only those who may enter the store, and ourselves."""
    if store.is_dir():
        access = Access.of(store)
        access._replace(mode=access.mode | stat.S_IRWXU).give(folder)


def _access_list(path: Path, name: str) -> bytes | None:
    if sys.platform == "linux":
        with suppress(OSError):
            return os.getxattr(path, name)
    return None
