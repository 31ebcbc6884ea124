"""Carries what people saved inside a store over to the store that replaces it."""

import logging
import os
import shutil
from itertools import count
from pathlib import Path

from gridcalc.store.folder import LocalFolder
from gridcalc.store.receipts import BOOKS, EDITABLE, METADATA_TASK, Manifest, Receipt, checksum

logger = logging.getLogger(__name__)


def keep_users_files(old: Path, new: Path) -> None:
    folder = LocalFolder(old)
    manifest, receipt = Manifest.load(folder), Receipt.load(folder, METADATA_TASK)
    ours = receipt.files if receipt else {}
    # Where the books are damaged, any array is taken for ours.
    every_array = [path.parent.name for path in old.glob("*/.zarray")]
    arrays = manifest.arrays if manifest and receipt else every_array
    for place, folders, files in os.walk(old):
        here = Path(place)
        if here == old:
            folders[:] = [name for name in folders if name not in (BOOKS, *arrays)]
        for name in [*files, *(name for name in folders if (here / name).is_symlink())]:
            key = (here / name).relative_to(old).as_posix()
            if key in ours:
                if key.endswith(EDITABLE) and checksum(folder.read(key) or b"") != ours[key]:
                    target = _unused_name(key, old, new)
                    logger.warning("your changes to %s are kept as %s", key, target)
                    _copy(old / key, new / target)
            elif not _is_stale_statistics(key, ours) and not (new / key).exists():
                _copy(old / key, new / key)


def _is_stale_statistics(key: str, ours: dict[str, str]) -> bool:
    """GDAL writes these beside what it reads, and they describe the old values."""
    return key.endswith(".aux.xml") and key.removesuffix(".aux.xml") in (*ours, "pam")


def _unused_name(key: str, *folders: Path) -> str:
    stem, _, suffix = key.rpartition(".")
    names = (f"{stem}.edited-{number}.{suffix}" for number in count(1))
    return next(name for name in names if not any((f / name).exists() for f in folders))


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy2(source, target, follow_symlinks=False)
