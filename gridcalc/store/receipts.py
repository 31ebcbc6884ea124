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
from gridcalc.messages import Message
from gridcalc.model.mesh.codes import Mesh
from gridcalc.store.folder import Folder

# The newest that this release reads.
FORMAT_VERSION = 2
# The folder for the bookkeeping.
BOOKS = ".gridcalc"
MANIFEST = f"{BOOKS}/manifest.json"
RECEIPTS = f"{BOOKS}/receipts"
# QGIS saves its projects and styles in place, which is no damage.
EDITABLE = (".qgs", ".qml")


def format_version(mesh: Mesh) -> int:
    """That of a new store. Releases up to 1.1.0 take any cell for 1 km, so must refuse finer."""
    return 2 if mesh.halvings else 1


def checksum(content: bytes) -> str:
    """The length in bytes and the CRC-32, as `LENGTH:CRC`. Stores and products both record this."""
    return f"{len(content)}:{zlib.crc32(content):08x}"


def checksum_of_file(path: Path) -> str:
    """As `checksum`, without holding the file in memory."""
    length = crc = 0
    with path.open("rb") as stream:
        while block := stream.read(2**20):
            length, crc = length + len(block), zlib.crc32(block, crc)
    return f"{length}:{crc:08x}"


def checksums_in(folder: Path) -> dict[str, str]:
    """The checksum of every file under a folder, by its relative path."""
    files = sorted(filter(Path.is_file, folder.rglob("*")))
    return {file.relative_to(folder).as_posix(): checksum_of_file(file) for file in files}


def file_faults(
    folder: Folder, checksums: dict[str, str], editable: tuple[str, ...] = ()
) -> Iterator[Message]:
    """One message for each listed file that is missing, or differs and has no `editable` ending."""
    for name, expected in checksums.items():
        if (content := folder.read(name)) is None:
            yield Message("store.missing", name=name)
        elif checksum(content) != expected and not name.endswith(editable):
            yield Message("store.damaged", name=name)


def size_bytes(checksum: str) -> int:
    """The length of the file that has this checksum."""
    return int(checksum.partition(":")[0])


def is_inside_a_store(path: Path) -> bool:
    return any((folder / RECEIPTS).is_dir() for folder in path.parents)


@dataclass
class Receipt:
    """The record of one task: the key of its work, and the checksums of its files by name."""

    key: str
    files: dict[str, str] = field(default_factory=dict)

    def put(self, folder: Folder, name: str, content: bytes) -> None:
        """Write a file, and list it in this receipt."""
        folder.create(name, content)
        self.files[name] = checksum(content)

    def faults(self, folder: Folder) -> Iterator[Message]:
        """One message for each file that is missing or differs from what was written."""
        return file_faults(folder, self.files, EDITABLE)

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
    return f"{RECEIPTS}/{task}.json"


def batch_task(batch: int, region: int) -> str:
    """The name of the task that maps one batch of events in one region."""
    return f"{batch}.{region}"


def merge_task(region: int) -> str:
    """The name of the task that merges one region's totals."""
    return f"merged.{region}"


def total_file(task: str, array: str) -> str:
    """The name of the file that holds one array of a task's total."""
    return f"{BOOKS}/totals/{task}.{array}"


METADATA_TASK = "metadata"


@dataclass(frozen=True)
class Manifest:
    """The record of a finished store, from which the name and key of every receipt follow."""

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


def find_faults(folder: Folder, manifest: Manifest) -> Iterator[Message]:
    """Everything in a store that is missing or damaged, one message each."""
    for task, key in manifest.tasks():
        receipt = Receipt.load(folder, task)
        if receipt is None or receipt.key != key:
            yield Message("store.receipt_lost", name=receipt_name(task))
        else:
            yield from receipt.faults(folder)
    yield from folder.copy_faults()


def stored_checksums(folder: Folder, manifest: Manifest) -> dict[str, str]:
    """The recorded checksum of every file that the manifest leads to, the receipts included."""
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
    """Raise InputError unless a folder, which is not empty, is a store that we may replace."""
    version = stored_format_version(folder)
    if version is None:
        raise InputError(Message("store.foreign"), location)
    refuse_newer(version, location)


def refuse_newer(version: int, location: str) -> None:
    """Raise InputError if a store's format version is newer than this release knows."""
    if version > FORMAT_VERSION:
        raise InputError(Message("store.newer_format", version=version), location)
