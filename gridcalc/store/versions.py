"""Publishing on S3, which cannot rename: numbered versions behind a pointer.

    out.zarr.versions/7-KEY/        a version: built here, and never changed once it is published
    out.zarr.versions/current.json  names the published version; replacing it is the atomic step
    out.zarr/                       a plain copy of that version, for other programs

Products have their versions and pointer in `out.zarr.versions/products/`, and their plain copy in
`out.zarr.products/`. The plain copy lacks its entry files while it changes, so it never opens as a
mix of two versions.
"""

import hashlib
import json
import re
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from gridcalc.errors import JobError
from gridcalc.inputs.scratch import scratch_folder
from gridcalc.messages import Message
from gridcalc.store.folder import Folder, LocalFolder
from gridcalc.store.publishing import FolderLayout
from gridcalc.store.receipts import checksum, size_bytes
from gridcalc.store.s3 import Listed, S3Folder
from gridcalc.store.users_files import on_s3
from gridcalc.store.users_files.rule import Written

_POINTER = "current.json"
# Names the version that the plain copy holds, with a digest of the ETags of both.
_COPY_RECORD = "copied.json"
# The same record, written only if the version was whole: while it holds, nothing need be read.
_SEAL = "sealed.json"
# The checksum and ETag of each object of ours in the plain copy whose ETag no version has.
_COPIED_FILES = "copied-files.json"
# Release 1.1.0 gave the versions of products no number. They count as number 0.
_VERSION = re.compile(r"\d+-[0-9a-f]{16}|[0-9a-f]{32}")
_WRITING_THREADS = 8


class Version(S3Folder):
    """The objects of one version, which can be compared with its plain copy."""

    def __init__(self, records: S3Folder, name: str, plain: S3Folder) -> None:
        super().__init__(f"{records}/{name}")
        self.name, self._records, self._plain = name, records, plain

    def copy_faults(self) -> Iterator[Message]:
        wanted, copied = self.tags(), self._plain.tags()
        # Under some kinds of encryption a true copy has another ETag, hence the record.
        if self._records.read(_COPY_RECORD) != _copy_record(self.name, wanted, copied):
            for key, tag in wanted.items():
                if copied.get(key) != tag:
                    fault = "store.damaged_in" if key in copied else "store.missing_in"
                    yield Message(fault, name=key, folder=self._plain)

    def is_untouched(self) -> bool:
        return self._records.read(_SEAL) == _copy_record(self.name, self.tags(), self._plain.tags())


class Versions:
    """The `Publisher` for S3.

    Args:
        location: The URL of the plain copy.
        records: The URL of the folder for the versions and the pointer.
        layout: The kind of folder.
        confirm: Raises JobError if the store's claim was lost.
    """

    def __init__(
        self, location: str, records: str, layout: FolderLayout, confirm: Callable[[], None]
    ) -> None:
        self.location, self._layout, self._confirm = location, layout, confirm
        self._plain, self._records = S3Folder(location), S3Folder(records)

    def published(self) -> Folder | None:
        name = self._named_in(_POINTER)
        return self._version(name) if name else None

    def unversioned(self) -> Folder | None:
        # What was uploaded by other means has no versions.
        return self._plain if self._plain.tags(most=2) else None

    def may_be_foreign(self) -> bool:
        return self._records.read(_POINTER) is None and self.unversioned() is not None

    def is_replaceable(self) -> bool:
        return True

    def recover(self) -> None:
        # A job may have died between replacing the pointer and changing the copy.
        if (name := self._named_in(_POINTER)) != "" and name != self._named_in(_COPY_RECORD):
            self._copy_out(self._version(name)) if name else self._clear()

    def stage(self, job_key: str, needed_bytes: int) -> Version:
        number = _number(self._named_in(_POINTER)) + 1
        staging = self._version(f"{number}-{job_key[:16]}")
        self._delete_versions(lambda name: _number(name) == number and name != staging.name)
        return staging

    def local_staging(self) -> AbstractContextManager[Path]:
        return scratch_folder("products")

    def publish(self, staged: Folder) -> None:
        version = self._uploaded(staged) if isinstance(staged, LocalFolder) else staged
        assert isinstance(version, Version)
        before = self._point_at(version.name)
        if seal := self._copy_out(version):
            self._records.write(_SEAL, seal)
        # The version before stays, for whoever is still reading it. It may be this one, unrepaired.
        kept = {version.name, before, self._previous_name()}
        self._delete_versions(lambda name: name not in kept)

    def withdraw(self, marker: str, content: bytes) -> None:
        self._point_at(None)
        self._clear()

    def set_notice(self, name: str, content: bytes, is_shown: bool) -> None:
        found = self._plain.read(name)
        if is_shown:
            if found not in (None, content):
                stem = f"{Path(name).stem}."
                near = {key: o for key, o in self._plain.objects().items() if key.startswith(stem)}
                on_s3.make_way(self._plain, near, (), lambda: Written({name: checksum(content)}))
            self._plain.write(name, content)
        elif found == content:
            self._plain.delete([name])

    def _version(self, name: str) -> Version:
        return Version(self._records, name, self._plain)

    def _named_in(self, record: str) -> str | None:
        """None after a withdrawal, and "" if the record is absent or damaged."""
        name = _parsed(self._records.read(record)).get("version", "")
        is_valid = self._layout.is_derived if name is None else _VERSION.fullmatch(str(name))
        return name if is_valid else ""

    def _listings(self) -> dict[str, dict[str, Listed]]:
        """The objects of each version."""
        versions: dict[str, dict[str, Listed]] = {}
        for key, listed in self._records.objects().items():
            version, _, name = key.partition("/")
            if name and _VERSION.fullmatch(version):
                versions.setdefault(version, {})[name] = listed
        return versions

    def _finished(self) -> dict[str, dict[str, Listed]]:
        listings = self._listings().items()
        return {name: objects for name, objects in listings if self._layout.manifest in objects}

    def _previous_name(self) -> str | None:
        """Of the last finished version that another job key made."""
        if not (current := self._named_in(_POINTER)):
            return None
        earlier = [name for name in self._finished() if 0 < _number(name) < _number(current)]
        others = [name for name in earlier if not name.endswith(current.partition("-")[2])]
        return max(others, key=_number, default=None)

    def _uploaded(self, staged: LocalFolder) -> Version:
        version = self.stage(uuid.uuid4().hex, 0)
        for keys in (self._layout.checksums(staged), [self._layout.manifest]):
            self._write_each(lambda key: version.write(key, (staged.path / key).read_bytes()), keys)
        return version

    def _point_at(self, name: str | None) -> str | None:
        """Returns the name of the version that was published until now."""
        # In this order, so that the write fails if the pointer changes after either read.
        seen, before = self._records.look(_POINTER), self._named_in(_POINTER)
        self._confirm()
        pointer = json.dumps({"version": name}).encode()
        if name is None or _number(name) == _number(before) + 1:
            self._records.replace(_POINTER, pointer, seen)
        if self._records.read(_POINTER) != pointer:
            raise JobError(Message("store.published_meanwhile", location=self.location))
        return before

    def _clear(self) -> None:
        self._copy_out(None)
        self._delete_versions(lambda name: True)

    def _copy_out(self, version: Version | None) -> bytes | None:
        """Make the plain copy that of a version. Returns its record, if the version is whole."""
        objects = version.objects() if version else {}
        checksums = self._layout.checksums(version) if version else {}
        wanted = {key: listed.tag for key, listed in objects.items()}
        leaving, unchanged = self._make_way(wanted, checksums)
        for keys in [*reversed(self._layout.entry_files(leaving)), leaving - wanted.keys()]:
            self._confirm()
            self._plain.delete(keys)
        if version:
            entries = self._layout.entry_files(wanted.keys())
            for keys in [(wanted.keys() - unchanged).difference(*entries), *entries]:
                self._write_each(lambda key: self._plain.adopt(version, key), keys)
        copied = self._plain.tags()
        # As under SSE-KMS, where an ETag is no MD5.
        unlike = [key for key in checksums if key in copied and copied[key] != wanted.get(key)]
        self._note_copies({key: [checksums[key], copied[key]] for key in unlike})
        record = _copy_record(version.name if version else None, wanted, copied)
        self._records.write(_COPY_RECORD, record)
        sizes = {key: listed.size_bytes for key, listed in objects.items()}
        is_whole = checksums and all(sizes.get(k) == size_bytes(c) for k, c in checksums.items())
        return record if is_whole else None

    def _make_way(
        self, wanted: dict[str, str], checksums: dict[str, str]
    ) -> tuple[set[str], set[str]]:
        """Keep users' objects in the plain copy, given the ETags and checksums of what is coming.

        Returns the keys that may now be deleted or overwritten, and those that are right already.
        """
        objects, versions = self._plain.objects(), self._finished()
        present = {key: listed.tag for key, listed in objects.items()}
        noted = _parsed(self._records.read(_COPIED_FILES))
        copies = {(key, listed.tag) for found in versions.values() for key, listed in found.items()}
        copies |= {(key, pair[-1]) for key, pair in noted.items()}

        def load_written() -> Written:
            # The copy's own records too, in case it was uploaded by other means.
            self._layout.add_written(written := _reserving(wanted), self._plain, objects)
            for name, found in versions.items():
                self._layout.add_written(written, self._version(name), found)
            return written

        self._confirm()
        moves = on_s3.make_way(self._plain, objects, copies, load_written)
        # Those records are about to go, and after a crash nothing else would tell what is ours.
        unlisted = {key: ["", tag] for key, tag in present.items() - copies if key not in moves}
        if unlisted:
            self._note_copies(noted | unlisted)
        unchanged = {key for key, _ in present.items() & wanted.items()}
        unchanged |= {k for k in checksums if noted.get(k) == [checksums[k], present.get(k)]}
        return present.keys() - moves.values(), unchanged

    def _note_copies(self, pairs: dict[str, list[str]]) -> None:
        self._records.write(_COPIED_FILES, json.dumps(pairs).encode())

    def _delete_versions(self, is_unwanted: Callable[[str], bool]) -> None:
        manifest = self._layout.manifest
        for name, objects in self._listings().items():
            if not is_unwanted(name):
                continue
            self._confirm()
            version = self._version(name)
            if manifest in objects:
                self._layout.add_written(written := Written(), version, objects)
                # Without a readable record, no old file may come back under its own name.
                written = written or _reserving(objects)
                on_s3.rescue(version, objects, manifest, written, self._plain)
                version.delete([manifest])  # First, as half a version is ours alone.
            version.delete(objects.keys() - {manifest})

    def _write_each(self, write: Callable[[str], None], keys: Iterable[str]) -> None:
        """Several at once, and each only while the claim holds."""

        def confirmed(key: str) -> None:
            self._confirm()
            write(key)

        pool = ThreadPoolExecutor(_WRITING_THREADS)
        try:
            list(pool.map(confirmed, keys))
        finally:
            pool.shutdown(cancel_futures=True)


def _copy_record(version: str | None, wanted: dict[str, str], copied: dict[str, str]) -> bytes:
    """Changes if any object of a version, or its copy, is lost or written anew."""
    tags = json.dumps([(key, wanted[key], copied.get(key)) for key in sorted(wanted)])
    digest = hashlib.sha256(tags.encode()).hexdigest()
    return json.dumps({"version": version, "tags": digest}).encode()


def _reserving(names: Iterable[str]) -> Written:
    """Keeps users' objects from these names, and vouches for no content."""
    return Written(dict.fromkeys(names, ""))


def _parsed(content: bytes | None) -> dict[str, Any]:
    try:
        return dict(json.loads(content or b""))
    except (ValueError, TypeError):
        return {}


def _number(name: str | None) -> int:
    return int(name.partition("-")[0]) if name and "-" in name else 0
