"""Lays a set of products in a user's own folder, in place of an earlier set."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from gridcalc.inputs.disks import remove, rename
from gridcalc.results.files import replacing, write_bytes
from gridcalc.store.folder import LocalFolder
from gridcalc.store.products import RECORD, ProductsManifest
from gridcalc.store.users_files.on_disk import is_as_written, present_with_companions, set_aside
from gridcalc.store.users_files.rule import Written, users_among


def lay_products(
    files: Mapping[str, Path], checksums: dict[str, str], record: bytes, folder: Path
) -> None:
    """Moves the products in. What the user wrote under one of their names is set aside.

    Args:
        files: By each product's name, where it lies now, on the same disk.
        checksums: Theirs, by name.
        record: Their manifest, by which the next set will know them.
        folder: The user's.
    """
    earlier = ProductsManifest.load(LocalFolder(folder))
    ours = earlier.files if earlier else {}
    written, names = Written(ours, checksums), {*ours, *checksums, *([] if earlier else [RECORD])}
    present = present_with_companions(folder, names)
    theirs = users_among(present, lambda name: is_as_written(folder, name, written))
    set_aside(folder, theirs)
    for file in (folder / name for name in {*present}.difference(theirs)):
        remove(file)
        with suppress(OSError):  # It holds more.
            file.parent.rmdir()
    write_bytes(folder / RECORD, record)
    for name, file in files.items():
        with replacing(folder / name) as temporary:
            rename(file, temporary)
