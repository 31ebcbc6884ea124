"""The catalog formats. Each is a module with `read(source, options) -> Draft`."""

import re
from importlib import import_module

from gridcalc.errors import InputError, Unrecognised
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.registry import SIGNS
from gridcalc.inputs.tables import Source, foreign
from gridcalc.inputs.tables.files import naming_foreign
from gridcalc.messages import Message


def detect_format(source: Source) -> str:
    """The name of a file's format in the registry, from the start of its text.

    Raises:
        Unrecognised: It is a web page, or XML of another kind.
    """
    if source.is_workbook:
        return "table"
    is_page = re.search(r"(?i)<(!doctype )?html[\s>]", source.head[:1000]) and _is_markup(source)
    for name, sign in SIGNS.items():
        if not is_page and re.search(sign, source.head, re.MULTILINE):
            return name
    if _is_markup(source):
        cause = foreign.by_text(source.head) or Message("catalog.other_markup")
        raise Unrecognised(cause, source.path)
    return "table"


def _is_markup(source: Source) -> bool:
    return source.head.lstrip().lower().startswith(("<?xml", "<!", "<html"))


def read_draft(source: Source, options: CatalogOptions) -> Draft:
    """Read a file's events, unchecked.

    Args:
        source: The file.
        options: How to read it. With no `format`, that is found from the content.
    """
    name = options.format or detect_format(source)
    with naming_foreign(source):
        draft = import_module(f"{__name__}.{name.replace('-', '_')}").read(source, options)
    draft.format = name
    # Another format's records may pass for rows, but never for hypocentres.
    is_lost = (draft.rows.bad | draft.table["depth_km"].isna()).all()
    if is_lost and not source.is_workbook and (kind := foreign.by_text(source.head)):
        raise InputError(kind, source.path)
    return draft
