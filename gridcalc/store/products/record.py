"""The manifest of a store's exports and reports: which files gridcalc wrote, and from what."""

import json
from dataclasses import dataclass

from gridcalc.errors import JobError
from gridcalc.inputs.locations import stays_inside
from gridcalc.messages import Message, Record, from_record
from gridcalc.messages.recognition import recognised
from gridcalc.store.folder import Folder
from gridcalc.store.receipts import checksum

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
    """The content of `products.json`, with the `folder` that holds the files it lists."""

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
        """A product's content. Raises KeyError if it is not listed, and JobError if it changed."""
        expected, content = self.files[name], self.folder.read(name)
        if content is None or checksum(content) != expected:
            raise JobError(Message("store.product_changed", name=name))
        return content

    def to_bytes(self) -> bytes:
        """The content of `products.json`, in the format in which it was loaded."""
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
        """None if the file is absent, damaged or of an unknown format."""
        try:
            record = json.loads(folder.read(name) or b"")
            if record["format_version"] not in (1, FORMAT_VERSION):
                return None
            record.setdefault("keyed_warnings", record.pop("warnings"))
            found = cls(folder, **record)
            return found if all(map(stays_inside, found.files.keys())) else None
        except (ValueError, TypeError, KeyError, AttributeError):
            return None
