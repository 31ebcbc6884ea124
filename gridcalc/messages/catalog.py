"""Reads the gettext catalogs. An entry has its key as `msgctxt`, and English and Japanese texts."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import polib

FOLDER = Path(__file__).with_name("catalogs")
# Ends the key of the entry that the web page shows in place of one that names a flag.
ON_PAGE = ".on_page"
# Likewise for a report or a workbook, whose reader cannot run the job again in any way.
IN_DOCUMENT = ".in_document"
TWINS = (IN_DOCUMENT, ON_PAGE)


@cache
def entries(catalog: str) -> dict[str, polib.POEntry]:
    """A catalog's entries by name. Raises KeyError if there is no such catalog."""
    file = FOLDER / f"{catalog}.po"
    if not file.is_file():
        raise KeyError(catalog)
    return {entry.msgctxt: entry for entry in polib.pofile(str(file), encoding="utf-8")}


def template(key: str, language: str, twins: Sequence[str] = (), is_plural: bool = False) -> str:
    """The text of a key, or of the first of these `twins` that it has, with fields in braces."""
    catalog, _, name = key.partition(".")
    known = entries(catalog)
    entry = next((known[name + end] for end in twins if name + end in known), known[name])
    if language == "ja":
        return entry.msgstr or entry.msgstr_plural[0]
    return entry.msgid_plural if is_plural and entry.msgid_plural else entry.msgid
