"""The time of a store's products, and the notice on those whose store has since been replaced."""

import re
from datetime import UTC, datetime
from pathlib import Path

from gridcalc.inputs.locations import is_remote
from gridcalc.inputs.s3 import S3Prefix, s3_files
from gridcalc.inputs.tables.times import JST
from gridcalc.store.products import RECORD, ProductsManifest

_NOTICE = (
    "Made at {time} JST. The maps have changed since, and this does not show the change.",
    "{time} に作成した結果です。その後に地図が更新されましたが、ここには反映されていません。",
)
_BANNER = (
    '<p id="outdated" role="alert" style="margin: 0; padding: 10px 16px; text-align: center; '
    'font-weight: 600; color: #5c3800; background: #ffe9a8">{}</p>'
)


def made_at(products: ProductsManifest) -> datetime:
    """When their record was written, which is the last step in making them."""
    if is_remote(folder := str(products.folder)):
        return _Dated(folder).modified(RECORD).astimezone(UTC)
    return datetime.fromtimestamp(Path(folder, RECORD).stat().st_mtime, UTC)


def notice_file(made: datetime) -> bytes:
    return "".join(f"{line}\r\n" for line in _notice(made)).encode("utf-8-sig")


def with_banner(report: bytes, made: datetime) -> bytes:
    start = body.end() if (body := re.search(rb"<body[^>]*>", report)) else 0
    return report[:start] + _BANNER.format("<br>".join(_notice(made))).encode() + report[start:]


def _notice(made: datetime) -> list[str]:
    return [line.format(time=f"{made.astimezone(JST):%Y-%m-%d %H:%M}") for line in _NOTICE]


class _Dated(S3Prefix):
    def modified(self, key: str) -> datetime:
        with self._failing_to("read"):
            return s3_files().modified(f"{self}/{key}")
