"""The catalog formats. Each is a module with `read(source, options) -> Draft`."""

import re
from importlib import import_module

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.registry import SIGNS
from gridcalc.inputs.tables import Source


def detect_format(source: Source) -> str:
    if source.is_workbook:
        return "table"
    for name, sign in SIGNS.items():
        if re.search(sign, source.head, re.MULTILINE):
            return name
    if source.head.lstrip().startswith(("<?xml", "<!", "<html")):
        cause = "this is a web page, or XML that is neither QuakeML nor a JMA telegram"
        raise InputError(cause, source.path)
    return "table"


def read_draft(source: Source, options: CatalogOptions) -> Draft:
    name = options.format or detect_format(source)
    return import_module(f"{__name__}.{name.replace('-', '_')}").read(source, options)
