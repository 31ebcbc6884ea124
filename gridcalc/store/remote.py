"""Publishing on S3, which cannot rename.

    out.zarr.versions/7-KEY/        a version: built here, and never changed once it is published
    out.zarr.versions/current.json  names the published version; replacing it is the atomic step
    out.zarr/                       a plain copy of that version, for other programs

The plain copy has no metadata while it changes, so it never opens as a mix of two versions.
"""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from gridcalc.errors import InputError, JobError
from gridcalc.store.folder import Folder
from gridcalc.store.lease import Lease
from gridcalc.store.receipts import (
    BOOKS,
    MANIFEST,
    Manifest,
    receipt_name,
    refuse_unless_ours,
    size_bytes,
    stored_checksums,
)
from gridcalc.store.s3 import Listed, S3Folder
from gridcalc.store.users_files import on_s3
from gridcalc.store.users_files.rule import Written

POINTER = "current.json"
COPY_RECORD = "copied.json"
# The same record, written only if the version was whole: while it holds, nothing need be read.
SEAL = "sealed.json"
# Each file's checksum and the ETag of its copy, where ETags say nothing of the content.
_COPIED_FILES = "copied-files.json"
_VERSION = re.compile(r"(\d+)-[0-9a-f]{16}")
_WRITING_THREADS = 8
_GROUP, _CONSOLIDATED, _ARRAY = ".zgroup", ".zmetadata", ".zarray"


class Version(S3Folder):
    def __init__(self, store: str, name: str) -> None:
        super().__init__(f"{store}.versions/{name}")
        self.store, self.name = store, name

    def copy_faults(self) -> Iterator[str]:
        wanted, copied = self.tags(), S3Folder(self.store).tags()
        # Under some kinds of encryption a true copy has another ETag, hence the record.
        if S3Folder(f"{self.store}.versions").read(COPY_RECORD) != tag_record(
            self.name, wanted, copied
        ):
            for key, tag in wanted.items():
                if copied.get(key) != tag:
                    yield f"{key} is {'damaged' if key in copied else 'missing'} in {self.store}"

    def is_untouched(self) -> bool:
        record = tag_record(self.name, self.tags(), S3Folder(self.store).tags())
        return S3Folder(f"{self.store}.versions").read(SEAL) == record

    def is_whole(self) -> bool:
        """Whether every file that was written is still there, at its size."""
        if (manifest := Manifest.load(self)) is None:
            return False
        written = stored_checksums(self, manifest)
        sizes = {key: listed.size_bytes for key, listed in self.objects().items()}
        has_receipts = all(receipt_name(task) in written for task, _ in manifest.tasks())
        return has_receipts and all(sizes.get(k) == size_bytes(c) for k, c in written.items())


def tag_record(version: str, wanted: dict[str, str], copied: dict[str, str]) -> bytes:
    """Changes if any object of a version, or its copy, is lost or written anew."""
    tags = json.dumps([(key, wanted[key], copied.get(key)) for key in sorted(wanted)])
    checksum = hashlib.sha256(tags.encode()).hexdigest()
    return json.dumps({"version": version, "tags": checksum}).encode()


class RemoteDestination:
    def __init__(self, location: str) -> None:
        self._plain = S3Folder(location)
        self._url = str(self._plain)
        if not self._plain.prefix:
            raise InputError("a store cannot be a whole bucket: add a name", location)
        self._books = S3Folder(f"{self._url}.versions")

    def check(self) -> None:
        if self._plain.tags(most=2) or self._current():
            # Our own plain copy may be half made. Anything else must prove to be a store.
            refuse_unless_ours(self._current() or self._plain, self._url)

    @contextmanager
    def claim(self) -> Iterator[None]:
        self._lease = Lease(self._books, self._url)
        with self._lease:
            self.check()
            current = self._current()
            if current and _version_in(self._books.read(COPY_RECORD)) != current.name:
                self._copy_out(current)  # A job died between publishing and copying.
            yield

    def confirm(self) -> None:
        """Raises JobError if the claim was lost."""
        self._lease.confirm()

    def write_each(self, write: Callable[[str], None], keys: Iterable[str]) -> None:
        """Several at once, and each only while the claim holds."""

        def confirmed(key: str) -> None:
            self._lease.confirm()
            write(key)

        pool = ThreadPoolExecutor(_WRITING_THREADS)
        try:
            list(pool.map(confirmed, keys))
        finally:
            pool.shutdown(cancel_futures=True)

    def published(self) -> Folder | None:
        # A store that was uploaded by other means has no versions.
        return self._current() or (self._plain if self._plain.tags(most=2) else None)

    def stage(self, job_key: str, needed_bytes: int) -> Folder:
        current = self._current()
        number = _number(current.name) + 1 if current else 1
        staging = Version(self._url, f"{number}-{job_key[:16]}")
        self._delete_versions(range(number, number + 1), but=staging.name)
        return staging

    def publish(self, staged: Folder) -> None:
        assert isinstance(staged, Version)
        self.check()
        seen = self._books.look(POINTER)
        before = _version_in(seen.content if seen else None)
        self._lease.confirm()
        pointer = json.dumps({"version": staged.name}).encode()
        if (_number(before) if before else 0) + 1 == _number(staged.name):
            self._books.replace(POINTER, pointer, seen)
        if self._books.read(POINTER) != pointer:
            raise JobError(f"another job published {self._url} meanwhile; run this one again")
        record = self._copy_out(staged)
        if staged.is_whole():
            self._books.write(SEAL, record)
        # The version before stays, for whoever is still reading it. It may be this one, unrepaired.
        self._delete_versions(range(_number(staged.name) - 1), but=self._previous_name() or "")

    def previous(self) -> Folder | None:
        name = self._previous_name()
        return S3Folder(f"{self._books}/{name}") if name else None

    def read_record(self, name: str) -> bytes | None:
        return self._books.read(name)

    def write_record(self, name: str, content: bytes) -> None:
        self._lease.confirm()
        self._books.write(name, content)

    def _previous_name(self) -> str | None:
        if (current := self._current()) is None:
            return None
        number, _, job_key = current.name.partition("-")
        finished = [k.partition("/")[0] for k in self._books.tags() if k.endswith(f"/{MANIFEST}")]
        others = [n for n in finished if _VERSION.fullmatch(n) and not n.endswith(job_key)]
        return max((n for n in others if _number(n) < int(number)), key=_number, default=None)

    def _current(self) -> Version | None:
        name = _version_in(self._books.read(POINTER))
        return Version(self._url, name) if name else None

    def _delete_versions(self, numbers: range, but: str = "") -> None:
        for name, objects in on_s3.by_version(self._books, _VERSION).items():
            if name != but and _number(name) in numbers:
                version = Version(self._url, name)
                self._lease.confirm()
                written = None
                if MANIFEST in objects:
                    (written := Written()).add_store(version, objects)
                on_s3.delete_version(version, objects, MANIFEST, written, self._plain)

    def _make_way(self, present: dict[str, Listed], noted: dict[str, Any]) -> set[str]:
        """Keep users' objects in the plain copy. Returns the keys that may go."""
        versions = on_s3.whole_versions(self._books, _VERSION, MANIFEST)
        copies = on_s3.copies_of(versions) | {(key, pair[-1]) for key, pair in noted.items()}

        def load_written() -> Written:
            # Its own receipts too: a store that was uploaded by other means has no versions.
            (written := Written()).add_store(self._plain, present)
            for name, objects in versions.items():
                written.add_store(Version(self._url, name), objects)
            return written

        self._lease.confirm()
        return on_s3.make_way(self._plain, present, copies, load_written)

    def _copy_out(self, version: Version) -> bytes:
        """Returns the record of the copy."""
        wanted, objects = version.tags(), self._plain.objects()
        present = {key: listed.tag for key, listed in objects.items()}
        noted = _parsed(self._books.read(_COPIED_FILES))
        stale = self._make_way(objects, noted) - wanted.keys()
        # What lets a reader in, in the order in which it is put back.
        arrays = [key for key in wanted if key.endswith(f"/{_ARRAY}")]
        doors = [arrays, [_CONSOLIDATED], [_GROUP]]
        changed = {key for key, tag in wanted.items() if present.get(key) != tag}
        checksums = {}
        if noted:
            checksums = _checksums(version)
            changed -= {k for k in checksums if noted.get(k) == [checksums[k], present.get(k)]}
        # The receipts change last, as they tell which of the other objects are ours.
        books = {key for key in stale | changed if key.startswith(f"{BOOKS}/")}
        for keys in [*reversed(doors), stale - books]:
            self._lease.confirm()
            self._plain.delete(keys)
        self.write_each(
            lambda key: self._plain.adopt(version, key), changed.difference(books, *doors)
        )
        self._plain.delete(stale & books)
        for group in [changed & books, *doors]:
            self.write_each(lambda key: self._plain.adopt(version, key), group)
        copied = self._plain.tags()
        # As under SSE-KMS, where an ETag is no MD5.
        if any(copied.get(key) != tag for key, tag in wanted.items()):
            pairs = {
                k: [c, copied[k]]
                for k, c in (checksums or _checksums(version)).items()
                if k in copied
            }
            self._books.write(_COPIED_FILES, json.dumps(pairs).encode())
        record = tag_record(version.name, wanted, copied)
        self._books.write(COPY_RECORD, record)
        return record


def _checksums(version: Version) -> dict[str, str]:
    manifest = Manifest.load(version)
    return stored_checksums(version, manifest) if manifest else {}


def _parsed(content: bytes | None) -> dict[str, Any]:
    try:
        return dict(json.loads(content or b""))
    except (ValueError, TypeError):
        return {}


def _version_in(content: bytes | None) -> str | None:
    name = _parsed(content).get("version")
    return name if isinstance(name, str) and _VERSION.fullmatch(name) else None


def _number(name: str) -> int:
    return int(name.partition("-")[0])
