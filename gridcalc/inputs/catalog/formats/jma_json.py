"""The `list.json` of JMA's website: a summary of each recent telegram, several to an earthquake."""

from typing import Any

from gridcalc.errors import Unrecognised
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.formats.telegrams import draft_of_telegrams
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Source
from gridcalc.inputs.tables.documents import as_cell, member, read_json
from gridcalc.messages import Message

_KEYS = {
    "event_id": "eid", "issued": "ctt", "title": "ttl", "kind": "ift", "serial": "ser",
    "time": "at", "name": "anm", "coordinate": "cod", "magnitude": "mag",
}  # fmt: skip
_FOREIGN = "遠地地震に関する情報"
# The list has a telegram's heading. These share VXSE53's title, by which a 取消 finds them.
_TITLES = dict.fromkeys(("震源・震度情報", _FOREIGN), "震源・震度に関する情報")


def read(source: Source, options: CatalogOptions) -> Draft:
    entries = read_json(source)
    if not isinstance(entries, list):
        raise Unrecognised(Message("catalog.not_jma_json"), source.path)
    records = [_telegram(entry) for entry in entries]
    draft = draft_of_telegrams(source, [0] * len(records), records, options)
    nameless = [not record["event_id"] and bool(record["coordinate"]) for record in records]
    draft.rows.flag(nameless, Message("catalog.no_eid"))
    draft.rows.flag([not isinstance(e, dict) for e in entries], Message("catalog.not_an_object"))
    return draft


def _telegram(entry: Any) -> dict[str, str]:
    record = {name: as_cell(member(entry, key)).strip() for name, key in _KEYS.items()}
    return record | {
        "issued": record["issued"] or as_cell(member(entry, "rdt")),
        "title": _TITLES.get(record["title"], record["title"]),
        # A distant earthquake's magnitude is often another agency's Mw.
        "magnitude_type": "" if record["title"] == _FOREIGN else "Mj",
    }
