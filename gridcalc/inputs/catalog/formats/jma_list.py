"""JMA's daily list of hypocentres (震源リスト), as pasted from its page."""

import re

from gridcalc.inputs.catalog.draft import MAX_EVENTS, Draft
from gridcalc.inputs.catalog.formats.columns import draft_of
from gridcalc.inputs.catalog.formats.magnitudes import separate_jma_mw
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Source, Table
from gridcalc.messages import Message

# Minutes under 10 are padded with a space, so spaces alone do not part the values.
_ROW = re.compile(
    r"(\d{4}) (\d\d?) (\d\d?) (\d\d?): ?(\d\d?) (\d\d?(?:\.\d+)?) (?P<lat>\d+° ?[\d.]+['′’] ?[NS]) "
    r"(?P<lon>\d+° ?[\d.]+['′’] ?[EW]) (?P<depth_km>\S+) (?P<mj>\S+)(?P<name>(?: \D.*)?)"
)
# Any part of a row. The page's other text has none.
_LIKE_A_ROW = re.compile(r"^\s*\d{4}\s+\d|\d°|\d:\d\d\s+\d")


def read(source: Source, options: CatalogOptions) -> Draft:
    source.limit_rows(MAX_EVENTS)
    rows = {number: _event(line) for number, line in source.lines() if _LIKE_A_ROW.search(line)}
    table = Table.from_records(source.path, list(rows), list(rows.values()))
    table.flag([not record for record in rows.values()], Message("catalog.not_a_jma_row"))
    return separate_jma_mw(draft_of(table, options, zone="jst"))


def _event(line: str) -> dict[str, str]:
    if not (row := _ROW.fullmatch(" ".join(line.strip("\x1a").split()))):
        return {}
    return row.groupdict() | {"time": "{}/{}/{} {}:{}:{}".format(*row.groups())}
