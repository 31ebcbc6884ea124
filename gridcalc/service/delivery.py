"""Brings a job's products to the user's own folder."""

import json
from collections.abc import Callable
from pathlib import Path, PureWindowsPath

from gridcalc.errors import JobError
from gridcalc.inputs.disks import rename, writing
from gridcalc.inputs.scratch import scratch_folder
from gridcalc.results.files import replacing
from gridcalc.store.beside import RECORD, published_products
from gridcalc.store.receipts import checksum


def shared_product(store: str, name: str) -> bytes:
    """From a disk or a bucket that we share with the service."""
    if (products := published_products(store)) is None:
        raise JobError(f"{store} has no products now: a later job may have replaced it")
    return products.to_bytes() if name == RECORD else products.read(name)


def download(read: Callable[[str], bytes], job_key: str, folder: Path) -> list[Path]:
    """`read` gives a product by its name. Nothing is replaced until all have come."""
    listed = json.loads(read(RECORD))
    if listed["job_key"] != job_key:
        raise JobError("a later job has already replaced the store, so its products are not ours")
    names: dict[str, str] = listed["files"]
    folder.mkdir(parents=True, exist_ok=True)
    with scratch_folder("download", inside=folder) as arrived:
        for number, (name, expected) in enumerate(names.items()):
            if PureWindowsPath(name).anchor or ".." in PureWindowsPath(name).parts:
                raise JobError(f"the service lists {name!r}, which is not a plain name")
            content = read(name)
            if checksum(content) != expected:
                raise JobError(f"{name} changed or was damaged on its way; submit again")
            with writing(folder / name):
                (arrived / str(number)).write_bytes(content)
        for number, name in enumerate(names):
            with replacing(folder / name) as temporary:
                rename(arrived / str(number), temporary)
    return [folder / name for name in names]
