"""The bookkeeping inside a store, under `.gridcalc/`.

Each task ends by writing a receipt: the key of the work it did, and the checksum of each file it
wrote. The manifest, written last, names every receipt. Together they let a job resume, reuse the
previous store's chunks, and find damage.
"""

import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from gridcalc.errors import InputError
from gridcalc.store.folder import Folder

FORMAT_VERSION = 1
BOOKS = ".gridcalc"
MANIFEST = f"{BOOKS}/manifest.json"
# QGIS saves its projects and styles in place, which is no damage.
EDITABLE = (".qgs", ".qml")


def checksum(content: bytes) -> str:
    return f"{len(content)}:{zlib.crc32(content):08x}"


def checksum_of_file(path: Path) -> str:
    """As `checksum`, without holding the file in memory."""
    length = crc = 0
    with path.open("rb") as stream:
        while block := stream.read(2**20):
            length, crc = length + len(block), zlib.crc32(block, crc)
    return f"{length}:{crc:08x}"


def size_bytes(checksum: str) -> int:
    return int(checksum.partition(":")[0])


def is_inside_a_store(path: Path) -> bool:
    return any((folder / BOOKS / "receipts").is_dir() for folder in path.parents)


@dataclass
class Receipt:
    key: str
    files: dict[str, str] = field(default_factory=dict)

    def put(self, folder: Folder, name: str, content: bytes) -> None:
        folder.create(name, content)
        self.files[name] = checksum(content)

    def faults(self, folder: Folder) -> Iterator[str]:
        """One line for each file that is missing or differs from what was written."""
        for name, expected in self.files.items():
            content = folder.read(name)
            if content is None:
                yield f"{name} is missing"
            elif checksum(content) != expected and not name.endswith(EDITABLE):
                yield f"{name} is damaged"

    def with_itself(self, task: str) -> dict[str, str]:
        """The checksums of its files, and its own."""
        return self.files | {receipt_name(task): checksum(self.to_bytes())}

    def save(self, folder: Folder, task: str) -> None:
        folder.write(receipt_name(task), self.to_bytes())

    def to_bytes(self) -> bytes:
        return json.dumps(vars(self)).encode()

    @classmethod
    def load(cls, folder: Folder, task: str) -> "Receipt | None":
        try:
            return cls(**json.loads(folder.read(receipt_name(task)) or b""))
        except (ValueError, TypeError):
            return None


def receipt_name(task: str) -> str:
    return f"{BOOKS}/receipts/{task}.json"


def batch_task(batch: int, region: int) -> str:
    return f"{batch}.{region}"


def merge_task(region: int) -> str:
    return f"merged.{region}"


METADATA_TASK = "metadata"


@dataclass(frozen=True)
class Manifest:
    format_version: int
    # Equal job keys mean equal stores; equal model keys mean that an event gives equal maps.
    job_key: str
    model_key: str
    batch_keys: list[str]
    regions: int
    event_ids: list[str]
    arrays: list[str]

    def tasks(self) -> Iterator[tuple[str, str]]:
        """Every task that made the store, with the key that its receipt must hold."""
        yield METADATA_TASK, self.job_key
        for region in range(self.regions):
            yield merge_task(region), self.job_key
            for batch, key in enumerate(self.batch_keys):
                yield batch_task(batch, region), key

    def save(self, folder: Folder) -> None:
        folder.write(MANIFEST, self.to_bytes())

    def to_bytes(self) -> bytes:
        return json.dumps(vars(self)).encode()

    @classmethod
    def load(cls, folder: Folder) -> "Manifest | None":
        try:
            return cls(**json.loads(folder.read(MANIFEST) or b""))
        except (ValueError, TypeError):
            return None


def find_faults(folder: Folder, manifest: Manifest) -> Iterator[str]:
    """Everything in a store that is missing or damaged, one line each."""
    for task, key in manifest.tasks():
        receipt = Receipt.load(folder, task)
        if receipt is None or receipt.key != key:
            yield f"{receipt_name(task)} is missing or damaged, so its chunks cannot be checked"
        else:
            yield from receipt.faults(folder)
    yield from folder.copy_faults()


def stored_checksums(folder: Folder, manifest: Manifest) -> dict[str, str]:
    """Of every file that the manifest leads to, the receipts included, as they were written."""
    checksums: dict[str, str] = {}
    for task, _ in manifest.tasks():
        if receipt := Receipt.load(folder, task):
            checksums |= receipt.with_itself(task)
    return checksums


def stored_format_version(folder: Folder) -> int | None:
    """The format version of one of our stores, even a damaged one. None for anything else."""
    for name in (".zattrs", MANIFEST):
        try:
            content = json.loads(folder.read(name) or b"")
            if "gridcalc_version" in content or "job_key" in content:
                return int(content["format_version"])
        except (ValueError, TypeError, KeyError):
            continue
    return None


def refuse_unless_ours(folder: Folder, location: str) -> None:
    """For a place that is not empty."""
    version = stored_format_version(folder)
    if version is None:
        raise InputError("this exists and is not a gridcalc store, so it is left alone", location)
    refuse_newer(version, location)


def refuse_newer(version: int, location: str) -> None:
    if version > FORMAT_VERSION:
        raise InputError(f"this store has format {version}; it needs a newer gridcalc", location)
