"""ProductsManifest on S3, in versions behind a pointer, as a store is.

    out.zarr.versions/products/NAME/         a version, never changed once it is published
    out.zarr.versions/products/current.json  names the published version
    out.zarr.products/                       a plain copy of that version, for other programs

The plain copy loses its old files before it gets new ones, so it may be short but is never a mix.
"""

import json
import re
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path

from gridcalc.errors import JobError
from gridcalc.inputs.scratch import scratch_folder
from gridcalc.store.products.record import (
    ENDING,
    OUTDATED,
    OUTDATED_TEXT,
    RECORD,
    ProductsManifest,
    not_ours,
)
from gridcalc.store.receipts import checksum
from gridcalc.store.remote import POINTER, SEAL, RemoteDestination, tag_record
from gridcalc.store.s3 import S3Folder
from gridcalc.store.users_files import on_s3
from gridcalc.store.users_files.rule import Written

# The checksums of all that may be ours in the plain copy, by name. It is written before they are.
_COPIED = "copied.json"
_VERSION = re.compile(r"[0-9a-f]{32}")
_MARK = {OUTDATED: checksum(OUTDATED_TEXT)}


class RemoteProducts:
    def __init__(self, store: str) -> None:
        self.destination = RemoteDestination(store)
        self.location = f"{S3Folder(store)}{ENDING}"
        self._plain = S3Folder(self.location)
        self._books = S3Folder(f"{S3Folder(store)}.versions/products")

    def check(self) -> None:
        if self._books.read(POINTER) is None and self._plain.tags(most=2) and not self.last():
            raise not_ours(self.location)

    def published(self) -> ProductsManifest | None:
        name = self._current()
        return ProductsManifest.load(S3Folder(f"{self._books}/{name}")) if name else None

    def last(self) -> ProductsManifest | None:
        try:
            # ProductsManifest that were uploaded by other means have no versions.
            return self.published() or ProductsManifest.load(self._plain)
        except JobError:
            if self._current():
                raise
            return None  # The keys of a job without products need not reach their place.

    def faults(self, products: ProductsManifest) -> Iterator[str]:
        if (name := self._current()) and self._books.read(SEAL) == self._tag_record(name):
            return
        yield from products.faults()
        copy = ProductsManifest.load(self._plain)
        if copy is None or copy.to_bytes() != products.to_bytes():
            yield f"{RECORD} is missing or changed"
        else:
            yield from copy.faults()

    def mark(self, is_outdated: bool) -> None:
        found = self._plain.read(OUTDATED)
        if is_outdated:
            if found not in (None, OUTDATED_TEXT):
                near = {k: o for k, o in self._plain.objects().items() if k.startswith("OUTDATED.")}
                on_s3.make_way(self._plain, near, (), lambda: Written(_MARK))
            self._plain.write(OUTDATED, OUTDATED_TEXT)
        elif found == OUTDATED_TEXT:
            self._plain.delete([OUTDATED])

    def recover(self) -> None:
        if not self._current() and self._copied():
            self.remove()  # A job died while it removed them.

    def staging(self) -> AbstractContextManager[Path]:
        return scratch_folder("products")

    def publish(self, staged: Path, products: ProductsManifest) -> None:
        self.check()
        before, name = self._current(), uuid.uuid4().hex
        version = S3Folder(f"{self._books}/{name}")
        self.destination.write_each(
            lambda key: version.write(key, (staged / key).read_bytes()), products.files
        )
        version.write(RECORD, products.to_bytes())
        self._point_at(name)
        self._clear_copy(products.files)
        for keys in (products.files, [RECORD]):
            self.destination.write_each(lambda key: self._plain.adopt(version, key), keys)
        self._books.write(SEAL, self._tag_record(name))
        # The version before stays, for whoever is still reading it.
        self._delete_versions(but={name, before})

    def remove(self) -> None:
        self._point_at(None)
        self._clear_copy({})
        self._delete_versions(but=set())

    def _current(self) -> str | None:
        found = re.search(rb'"version": "([0-9a-f]{32})"', self._books.read(POINTER) or b"")
        return found[1].decode() if found else None

    def _tag_record(self, name: str) -> bytes:
        return tag_record(name, S3Folder(f"{self._books}/{name}").tags(), self._plain.tags())

    def _point_at(self, name: str | None) -> None:
        seen = self._books.look(POINTER)
        self.destination.confirm()
        pointer = json.dumps({"version": name}).encode()
        self._books.replace(POINTER, pointer, seen)
        if self._books.read(POINTER) != pointer:
            raise JobError(f"another job published {self.location} meanwhile; run this one again")

    def _copied(self) -> dict[str, str]:
        try:
            return dict(json.loads(self._books.read(_COPIED) or b""))
        except (ValueError, TypeError):
            copy = ProductsManifest.load(self._plain) if self._books.read(POINTER) else None
            return copy.files if copy else {}

    def _clear_copy(self, coming: dict[str, str]) -> None:
        """Leaves only what other people saved there, under names that are not needed."""
        ours, present = self._copied(), self._plain.objects()
        self._books.write(_COPIED, json.dumps(ours).encode())
        versions = on_s3.whole_versions(self._books, _VERSION, RECORD)
        copies = on_s3.copies_of(versions)

        def load_written() -> Written:
            written = Written(ours, coming, _MARK)
            folders = [S3Folder(f"{self._books}/{name}") for name in versions]
            # The plain copy's own too: products that were uploaded have no earlier version.
            for found in filter(None, map(ProductsManifest.load, [*folders, self._plain])):
                written.add({RECORD: checksum(found.to_bytes())})
            return written

        self.destination.confirm()
        leaving = on_s3.make_way(self._plain, present, copies, load_written)
        for keys in ({RECORD}, leaving - {RECORD, OUTDATED}, {OUTDATED}):
            self.destination.confirm()
            self._plain.delete(leaving & keys)
        self._books.write(_COPIED, json.dumps(coming).encode())

    def _delete_versions(self, but: set[str | None]) -> None:
        for name, objects in on_s3.by_version(self._books, _VERSION).items():
            if name not in but:
                version = S3Folder(f"{self._books}/{name}")
                self.destination.confirm()
                written = found.written() if (found := ProductsManifest.load(version)) else None
                on_s3.delete_version(version, objects, RECORD, written, self._plain)
