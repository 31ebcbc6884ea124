"""Marks a report or a zip as outdated when its store has since been replaced."""

import re
from datetime import UTC, datetime
from pathlib import Path

from gridcalc.inputs.locations import is_remote
from gridcalc.inputs.s3 import S3Prefix, s3_files
from gridcalc.inputs.tables.times import JST
from gridcalc.messages import Message, translated
from gridcalc.store.products import RECORD, ProductsManifest

_BANNER = (
    '<p id="outdated" role="alert" style="margin: 0; padding: 10px 16px; text-align: center; '
    'font-weight: 600; color: #5c3800; background: #ffe9a8">{}</p>'
)


def made_at(products: ProductsManifest) -> datetime:
    """When the products were made: the time of their manifest, which is written last."""
    if is_remote(folder := str(products.folder)):
        return _Dated(folder).modified(RECORD).astimezone(UTC)
    return datetime.fromtimestamp(Path(folder, RECORD).stat().st_mtime, UTC)


def notice_file(made: datetime) -> bytes:
    return "".join(f"{line}\r\n" for line in _notice(made)).encode("utf-8-sig")


def with_banner(report: bytes, made: datetime) -> bytes:
    start = body.end() if (body := re.search(rb"<body[^>]*>", report)) else 0
    return report[:start] + _BANNER.format("<br>".join(_notice(made))).encode() + report[start:]


def _notice(made: datetime) -> list[str]:
    notice = Message("web.outdated", time=f"{made.astimezone(JST):%Y-%m-%d %H:%M}")
    return [notice, translated(notice, "ja")]


class _Dated(S3Prefix):
    def modified(self, key: str) -> datetime:
        with self._failing_to("read"):
            return s3_files().modified(f"{self}/{key}")
