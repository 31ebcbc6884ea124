"""The manifest of a store's exports and reports: which files gridcalc wrote, and from what."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from gridcalc.errors import InputError, JobError
from gridcalc.inputs.locations import stays_inside
from gridcalc.messages import Record, from_record
from gridcalc.messages.recognition import recognised
from gridcalc.store.folder import Folder
from gridcalc.store.receipts import checksum
from gridcalc.store.users_files.rule import Written

# Format 1, of release 1.1.0, has no `keyed_warnings`.
FORMAT_VERSION = 2
ENDING = ".products"
RECORD = "products.json"
# Lies in the folder from just before the store is replaced until the products are.
OUTDATED = "OUTDATED.txt"
OUTDATED_TEXT = (
    "These files were made from an earlier version of the store. Run the job again.\r\n"
    "これらのファイルは更新前のストアから作られたものです。ジョブを再実行してください。\r\n"
).encode("utf-8-sig")


@dataclass(frozen=True)
class ProductsManifest:
    folder: Folder
    # Equal keys mean equal products.
    key: str
    # Of the store that they were made from.
    job_key: str
    # Checksums by name.
    files: dict[str, str]
    # Each as `to_record` gives it.
    keyed_warnings: list[Record]
    format_version: int = FORMAT_VERSION

    @property
    def warnings(self) -> list[str]:
        """The warnings that making them gave, as messages that can be translated."""
        return [recognised(from_record(record)) for record in self.keyed_warnings]

    def read(self, name: str) -> bytes:
        """Raises KeyError for a name that is not in `files`."""
        expected, content = self.files[name], self.folder.read(name)
        if content is None or checksum(content) != expected:
            raise JobError(
                f"{name} is missing or changed, or a job has just replaced the products; "
                "running the job again repairs them"
            )
        return content

    def faults(self) -> Iterator[str]:
        for name in self.files:
            try:
                self.read(name)
            except JobError:
                yield f"{name} is missing or changed"

    def written(self, *record_names: str) -> Written:
        """All that is ours in their folder, where the record may have further names."""
        records = dict.fromkeys([RECORD, *record_names], checksum(self.to_bytes()))
        return Written(self.files, records, {OUTDATED: checksum(OUTDATED_TEXT)})

    def to_bytes(self) -> bytes:
        """The very bytes that were loaded, unless somebody has edited them."""
        record = {
            "format_version": self.format_version,
            "key": self.key,
            "job_key": self.job_key,
            "files": self.files,
            "warnings": [r if isinstance(r, str) else r["english"] for r in self.keyed_warnings],
        }
        if self.format_version > 1:
            record["keyed_warnings"] = self.keyed_warnings
        return json.dumps(record, ensure_ascii=False, indent=1).encode()

    @classmethod
    def load(cls, folder: Folder, name: str = RECORD) -> "ProductsManifest | None":
        try:
            record = json.loads(folder.read(name) or b"")
            if record["format_version"] not in (1, FORMAT_VERSION):
                return None
            record.setdefault("keyed_warnings", record.pop("warnings"))
            found = cls(folder, **record)
            return found if all(map(stays_inside, found.files.keys())) else None
        except (ValueError, TypeError, KeyError, AttributeError):
            return None


def not_ours(location: str) -> InputError:
    cause = "this exists and does not hold gridcalc's products, so it is left alone; move it"
    return InputError(cause, location)
