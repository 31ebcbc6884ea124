"""What a set of products says of itself, and what is ours in its folder."""

import json
import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import PurePosixPath

from gridcalc.errors import InputError, JobError
from gridcalc.inputs.locations import stays_inside
from gridcalc.store.folder import Folder
from gridcalc.store.receipts import EDITABLE, checksum

logger = logging.getLogger(__name__)

FORMAT_VERSION = 1
ENDING = ".products"
RECORD = "products.json"
# Lies in the folder from just before the store is replaced until the products are.
OUTDATED = "OUTDATED.txt"
OUTDATED_TEXT = (
    "These files were made from an earlier version of the store. Run the job again.\r\n"
    "これらのファイルは更新前のストアから作られたものです。ジョブを再実行してください。\r\n"
).encode("utf-8-sig")
# What people open in Excel or QGIS, and save in place.
SAVED_IN_PLACE = (".csv", ".gpkg", ".geojson", *EDITABLE)


@dataclass(frozen=True)
class Products:
    folder: Folder
    # Equal keys mean equal products.
    key: str
    # Of the store that they were made from.
    job_key: str
    # Checksums by name.
    files: dict[str, str]
    warnings: list[str]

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

    def to_bytes(self) -> bytes:
        fields = {name: value for name, value in vars(self).items() if name != "folder"}
        record = {"format_version": FORMAT_VERSION} | fields
        return json.dumps(record, ensure_ascii=False, indent=1).encode()

    @classmethod
    def load(cls, folder: Folder, name: str = RECORD) -> "Products | None":
        try:
            record = json.loads(folder.read(name) or b"")
            if record.pop("format_version") != FORMAT_VERSION:
                return None
            found = cls(folder, **record)
            return found if all(map(stays_inside, found.files.keys())) else None
        except (ValueError, TypeError, KeyError, AttributeError):
            return None


def not_ours(location: str) -> InputError:
    cause = "this exists and does not hold gridcalc's products, so it is left alone; move it"
    return InputError(cause, location)


def name_for_edits(name: str, is_taken: Callable[[str], bool]) -> str:
    path = PurePosixPath(name)
    names = (str(path.with_stem(f"{path.stem}.edited-{number}")) for number in count(1))
    free = next(other for other in names if not is_taken(other))
    logger.warning("your %s is kept as %s", name, free)
    return free
