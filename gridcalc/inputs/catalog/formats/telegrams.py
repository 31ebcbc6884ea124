"""The earthquakes of JMA's telegrams, whether they come as XML or as JSON.

By JMA's rules the telegrams of one title, status and event id are one piece of information. The
one issued last stands for it, whatever its serial number, and a 取消 cancels it and no other.
"""

import re

import numpy as np

from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.formats.columns import draft_of
from gridcalc.inputs.catalog.formats.magnitudes import says_over_m8, separate_jma_mw
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.revisions import DESCRIBES, WITHDRAWS, report_table
from gridcalc.inputs.tables import Source, Table

# ISO 6709: degrees, or degrees and minutes, and then a height in metres.
_COORDINATE = re.compile(
    r"([+-]\d\d?)(\d\d)?(\.\d+)?([+-]\d{1,3})(\d\d)?(\.\d+)?([+-]\d{1,9}(?:\.\d+)?)?/?"
)
# What an early warning says of a hypocentre that is only a stand-in.
DUMMY_HYPOCENTRE = "仮定震源要素"
# Ours, for a great earthquake whose depth is not yet known.
_GREAT_DEPTH_M = "10000"


def draft_of_telegrams(
    source: Source, lines: list[int], records: list[dict[str, str]], options: CatalogOptions
) -> Draft:
    """Read the events of telegrams, with which report revises or cancels which.

    Args:
        source: The file.
        lines: Each record's line, or 0.
        records: One for each earthquake of each telegram. It has a `coordinate` in ISO 6709 in
            place of a position and a depth, and its telegram's `title`, `purpose`, `kind`,
            `serial` and when it was `issued`.
        options: What the user says of magnitudes and times.
    """
    table = Table.from_records(source.path, lines, [r | _position(r) for r in records])
    unreadable = ~table.blank("coordinate") & table.blank("lon")
    table.flag_cells("coordinate", unreadable, "catalog.not_a_position")
    draft = separate_jma_mw(draft_of(table, options, zone="jst"))
    draft.note(~table.blank("depth_assumed"), "catalog.over_m8_depth")
    is_drill = table.marked("purpose", ("訓練", "試験"))
    titles, kinds = table.text("title"), table.text("kind")
    cancels = kinds == "取消"
    first = {"catalog.skipped_drill": is_drill, "catalog.skipped_cancellation": cancels}
    draft.skipped = first | draft.skipped
    draft.reports = report_table(
        np.where(is_drill, np.array(None), table.text("event_id")),
        effect=np.where(cancels, WITHDRAWS, DESCRIBES),
        series="telegram " + titles,
        issued=table.times("issued"),
        is_automatic=[title.startswith("緊急地震速報") for title in titles],
        serial=[int(n) if re.fullmatch(r"\d{1,9}", n) else 0 for n in table.text("serial")]
        + (kinds == "訂正") / 2,
    )
    return draft


def _position(record: dict[str, str]) -> dict[str, str]:
    if not (parts := _COORDINATE.fullmatch(record.get("coordinate", ""))):
        return dict.fromkeys(("lon", "lat", "depth_m"), "")
    place = {"lat": _angle(*parts.group(1, 2, 3)), "lon": _angle(*parts.group(4, 5, 6))}
    if not parts[7] and says_over_m8(record.get("magnitude", "")):
        return place | dict.fromkeys(("depth_m", "depth_assumed"), _GREAT_DEPTH_M)
    return place | {"depth_m": repr(0 - float(parts[7])) if parts[7] else ""}


def _angle(degrees: str, minutes: str | None, fraction: str | None) -> str:
    return f"{degrees}°{minutes}{fraction or ''}" if minutes else f"{degrees}{fraction or ''}"
