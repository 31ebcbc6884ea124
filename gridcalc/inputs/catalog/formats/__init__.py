"""The catalog formats. Each is a module with `read(source, options) -> Draft`."""

import re
from importlib import import_module

from gridcalc.errors import Unrecognised
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.registry import SIGNS
from gridcalc.inputs.tables import Source


def detect_format(source: Source) -> str:
    if source.is_workbook:
        return "table"
    is_page = re.search(r"(?i)<(!doctype )?html[\s>]", source.head[:1000]) and _is_markup(source)
    for name, sign in SIGNS.items():
        if not is_page and re.search(sign, source.head, re.MULTILINE):
            return name
    if _is_markup(source):
        cause = "this is a web page, or XML that is neither QuakeML nor a JMA telegram"
        raise Unrecognised(cause, source.path)
    return "table"


def _is_markup(source: Source) -> bool:
    return source.head.lstrip().lower().startswith(("<?xml", "<!", "<html"))


def read_draft(source: Source, options: CatalogOptions) -> Draft:
    name = options.format or detect_format(source)
    return import_module(f"{__name__}.{name.replace('-', '_')}").read(source, options)
