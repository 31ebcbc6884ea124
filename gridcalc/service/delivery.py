"""Downloads a job's products to the user's own folder, for `submit --download`."""

import json
from collections.abc import Callable
from pathlib import Path

from gridcalc.errors import JobError
from gridcalc.inputs.disks import writing
from gridcalc.inputs.locations import stays_inside
from gridcalc.inputs.scratch import scratch_folder
from gridcalc.messages import Message
from gridcalc.results.products.laying import lay_products
from gridcalc.store.products import RECORD, published_products
from gridcalc.store.receipts import checksum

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
        files = {name: arrived / str(number) for number, name in enumerate(names)}
        lay_products(files, names, record, folder)
    return [folder / name for name in names]
