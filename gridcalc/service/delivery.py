"""Downloads a job's products to the user's own folder, for `submit --download`."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from gridcalc.errors import JobError
from gridcalc.inputs.disks import remove, rename, writing
from gridcalc.inputs.locations import stays_inside
from gridcalc.inputs.scratch import scratch_folder
from gridcalc.messages import Message
from gridcalc.results.files import replacing, write_bytes
from gridcalc.store.folder import LocalFolder
from gridcalc.store.products import RECORD, ProductsManifest, published_products
from gridcalc.store.receipts import checksum
from gridcalc.store.users_files.on_disk import is_as_written, present_with_companions, set_aside
from gridcalc.store.users_files.rule import Written, users_among

REPLACED = Message("service.products_replaced")


def shared_product(store: str, name: str) -> bytes:
    """Read one of a store's products from a disk or a bucket that we share with the service."""
    if (products := published_products(store)) is None:
        raise JobError(REPLACED)
    return products.to_bytes() if name == RECORD else products.read(name)


def download(read: Callable[[str], bytes], key: str, folder: Path) -> list[Path]:
    """Copy a job's products into a folder, in place of an earlier download, and list them.

    Args:
        read: Gives a product's content by its name.
        key: The key of the job's own products.
        folder: Where they go. Nothing there is replaced until all have come.

    Raises:
        JobError: A later job has replaced them, or one arrived damaged.
    """
    record = read(RECORD)
    listed = json.loads(record)
    if listed["key"] != key:
        raise JobError(REPLACED)
    names: dict[str, str] = listed["files"]
    folder.mkdir(parents=True, exist_ok=True)
    with scratch_folder("download", inside=folder) as arrived:
        for number, (name, expected) in enumerate(names.items()):
            if not stays_inside(name):
                raise JobError(Message("service.lists_bad_name", name=name))
            content = read(name)
            if checksum(content) != expected:
                raise JobError(Message("service.damaged_download", name=name))
            with writing(folder / name):
                (arrived / str(number)).write_bytes(content)
        _make_way(folder, names)
        write_bytes(folder / RECORD, record)
        for number, name in enumerate(names):
            with replacing(folder / name) as temporary:
                rename(arrived / str(number), temporary)
    return [folder / name for name in names]


def _make_way(folder: Path, coming: dict[str, str]) -> None:
    """Remove the earlier download's files, and set aside what the user wrote under those names."""
    earlier = ProductsManifest.load(LocalFolder(folder))
    ours = earlier.files if earlier else {}
    written, names = Written(ours, coming), {*ours, *coming, *([] if earlier else [RECORD])}
    present = present_with_companions(folder, names)
    theirs = users_among(present, lambda name: is_as_written(folder, name, written))
    set_aside(folder, theirs)
    for file in (folder / name for name in {*present}.difference(theirs)):
        remove(file)
        with suppress(OSError):  # It holds more.
            file.parent.rmdir()
