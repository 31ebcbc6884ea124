"""The catalog formats. Each is a module with `read(source, options) -> Draft`."""

import re
from importlib import import_module

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Source

# What the start of each format's text shows, in the order tried. Anything else is a table.
_SIGNS = {
    "quakeml": r"\A\s*<(?s:.*?)(?i:quakeml)",
    "jma-xml": r"\A\s*<(?s:.*?)xml\.kishou\.go\.jp",
    "rupture": r'\A\s*\{(?s:.*?)"(rupture ?type|locstring|(Multi)?Polygon)"',
    "geojson": r'\A\s*(\{|\[\s*[{\]])|^\s{0,9}\{\s{0,99}"\w{1,40}" ?:',
    "fsp": r"^%.{0,200}FINITE-SOURCE RUPTURE MODEL|^% {0,9}Loc {0,9}: {0,9}LAT",
    "ndk": r"^CENTROID: ",
    "fnet": r"Origin Time ?\((UT|JST)\).{0,200}JMA Magnitude",
    "jma": r"^[JUIABD][12]\d{5}[\d /]{6}[\d /-]{28}",
}


def detect_format(source: Source) -> str:
    if source.is_workbook:
        return "table"
    for name, sign in _SIGNS.items():
        if re.search(sign, source.head, re.MULTILINE):
            return name
    if source.head.lstrip().startswith(("<?xml", "<!", "<html")):
        cause = "this is a web page, or XML that is neither QuakeML nor a JMA telegram"
        raise InputError(cause, source.path)
    return "table"


def read_draft(source: Source, options: CatalogOptions) -> Draft:
    name = options.format or detect_format(source)
    return import_module(f"{__name__}.{name.replace('-', '_')}").read(source, options)
