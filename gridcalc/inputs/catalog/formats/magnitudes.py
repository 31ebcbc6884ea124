"""Reading magnitudes, with Mj, Mw, mb, Ms and ML kept apart."""

import re

import numpy as np
import pandas as pd

from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Table, header_key
from gridcalc.inputs.tables.headers import remark_of
from gridcalc.inputs.tables.numbers import tidy
from gridcalc.model.catalog import OTHER_MAGNITUDE_TYPES
from gridcalc.model.geodesy import Floats

MAGNITUDE_NAMES = {"mj": "Mj", "mw": "Mw", "mb": "mb", "ms": "Ms", "ml": "ML"}
# ComCat's spellings. Mt and Mi are calibrated against Mw; duration and coda ones against ML.
_SPELLINGS = {
    "mj": re.compile(r"mj(ma)?|jma"),
    "mw": re.compile(r"mw.{0,4}|mi|mt"),
    "mb": re.compile(r"mb.{0,4}"),
    "ms": re.compile(r"ms.{0,4}"),
    "ml": re.compile(r"m[ldc].{0,2}"),
    "": re.compile(r"m?|mh|uk|unk|unknown|nan"),
}
# Mj saturates, and JMA's lists give Mw 9.0 in its place for the 2011 Tohoku earthquake (Mj 8.4).
_LARGEST_MJ = 8.7
# What JMA sends in place of a number while it doubts that its first one can be right.
_OVER_M8 = re.compile(r"m? ?8(\.0)? ?を?(超|こ)(える)?(巨大地震)?")


def says_over_m8(text: str) -> bool:
    """Whether a cell is JMA's "over M8" (Ｍ８を超える巨大地震), in place of a number."""
    return _OVER_M8.fullmatch(tidy(text[:100])) is not None


def magnitude_kind(spelling: str) -> str:
    """mj, mw, mb, ms or ml; "" if the spelling states no type, and "?" if an unknown one."""
    key = header_key(spelling)
    return next((kind for kind, form in _SPELLINGS.items() if form.fullmatch(key)), "?")


def add_magnitudes(
    draft: Draft, table: Table, options: CatalogOptions, untyped: str, is_published: bool
) -> None:
    """Read magnitudes from a column for each type, and from `magnitude` with `magnitude_type`.

    A magnitude of no stated type has the one that its header or the user gives, or else `untyped`.
    """
    is_great = np.zeros(len(table), dtype=bool)
    for name in filter(table.__contains__, ("magnitude", *MAGNITUDE_NAMES)):
        cells = table.text(name)
        if phrases := set(filter(says_over_m8, pd.unique(cells))):
            is_great |= (said := pd.Index(cells).isin(phrases))
            table.put(name, np.where(said, "", cells))
    bare = table.numbers("magnitude", prefix="m")
    positions, spellings = pd.factorize(table.text("magnitude_type"))
    kinds = np.array([magnitude_kind(spelling) for spelling in spellings], dtype=object)[positions]
    values = {kind: table.numbers(kind, prefix=kind) for kind in MAGNITUDE_NAMES}
    given = ~np.isnan(bare)
    if is_published:
        kinds[kinds == "?"] = ""
    table.flag_cells("magnitude_type", given & (kinds == "?"), "catalog.unknown_scale")
    in_header = magnitude_kind(remark_of(table.headers.get("magnitude", ""))).strip("?")
    stated = in_header or options.magnitude_type
    if stated is None:
        if untyped == "mj":
            great = (kinds == "") & (bare > _LARGEST_MJ)
            kinds[great] = "mw"
            draft.note(great, "catalog.great_as_mw", limit=_LARGEST_MJ)
        assumed = given & (kinds == "") & np.isnan(values[untyped])
        draft.note(assumed, "catalog.scale_assumed", scale=MAGNITUDE_NAMES[untyped])
    if not in_header and (given & (kinds == "")).any():
        draft.used_options.add("magnitude_type")
    kinds[kinds == ""] = stated or untyped
    for kind, column in values.items():
        values[kind] = np.where(np.isnan(column) & (kinds == kind), bare, column)
    is_great &= np.isnan(values["mw"])
    # As `gridcalc catalog` wrote it, unless the user now sets another.
    was_great = table.marked("mw_is_placeholder", {"1", "1.0", "true"}) & ~np.isnan(values["mw"])
    values["mw"][is_great | (was_great & bool(options.placeholder_magnitude))] = (
        options.placeholder_mw
    )
    values["mj"][is_great] = np.nan
    if (is_great | was_great).any():
        draft.used_options.add("placeholder_magnitude")
    draft.table["mw_is_placeholder"] = np.where(is_great | was_great, 1.0, np.nan)
    set_magnitudes(draft.table, values)


def set_magnitudes(events: pd.DataFrame, values: dict[str, Floats]) -> None:
    """Fill the magnitude columns from values by type, of which mb, Ms and ML are a last resort."""
    events["mj"], events["mw"] = values["mj"], values["mw"]
    others = np.column_stack([values[kind] for kind in OTHER_MAGNITUDE_TYPES])
    needed = np.isnan(values["mj"]) & np.isnan(values["mw"]) & ~np.isnan(others).all(axis=1)
    # Each of these scales saturates, so the largest is the least wrong.
    best = np.nan_to_num(others, nan=-np.inf).argmax(axis=1)
    events["other_magnitude"] = np.where(needed, others[np.arange(len(best)), best], np.nan)
    events["other_magnitude_type"] = np.where(needed, np.array(OTHER_MAGNITUDE_TYPES)[best], "")


def separate_jma_mw(draft: Draft) -> Draft:
    """Move magnitudes over 8.7 from Mj to Mw, for lists of JMA's official magnitude."""
    events = draft.table
    great = (events["mj"] > _LARGEST_MJ).to_numpy()
    events["mw"] = events["mw"].fillna(events["mj"].where(great))
    events["mj"] = events["mj"].mask(great)
    draft.note(great, "catalog.jma_great_is_mw", limit=_LARGEST_MJ)
    return draft
