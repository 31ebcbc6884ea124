"""Yearly rates for J-SHIS's sources, from the ACT files that lie beside their shapes."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.formats.jshis_codes import EDITION, short_code
from gridcalc.inputs.catalog.revisions import listed
from gridcalc.inputs.tables import Source, Table, load, read_table
from gridcalc.inputs.tables.files import folder_files
from gridcalc.inputs.tables.units import FRACTION
from gridcalc.inputs.tables.vocabulary import Column
from gridcalc.messages import Message, joined

YEARS = 30

_NAME = re.compile(r"(?<![a-z])act(?![a-z])(?:_(avr|max))?", re.IGNORECASE)
_HEADER = re.compile(r'^"?#? {0,9}CODE *"?[,;\t] *"? *PROC\b', re.MULTILINE)
_NAME_IS_LAST = re.compile(r"^# ?CODE(,[^,\n]+){6}, *NAME,*$", re.MULTILINE)
# After seven cells, words with a comma among them. A number there would be a cell out of place.
_LONG_NAME = re.compile(r'^(\w(?:[^,\n"]*,){7})([^\d,\n"][^,\n"]*(?:,[^,\n"]+)+),*$', re.MULTILINE)


def is_activity(source: Source) -> bool:
    return _HEADER.search(source.head) is not None


def add_rates(draft: Draft, source: Source, groups: list[str], case: str | None) -> None:
    """Give each source the Poisson rate of its 30-year probability P: -ln(1 - P) / 30 a year.

    Args:
        draft: The sources of a shape file.
        source: That file, beside which the ACT files are looked for.
        groups: The code of each source's group.
        case: `avr` or `max`, for J-SHIS's mean or greatest probabilities, if the user chose.
    """
    codes = draft.table["event_id"]
    shared = pd.Series([short_code(group) for group in groups])
    found = []
    for file, file_case, is_of_edition in _activity_files(source.path):
        # Also one that is not used, or a folder would take it for a catalog.
        draft.fault_files.append(file.path)
        given = _probabilities(file) if is_of_edition else pd.Series()
        if codes.isin(given.index).any() or shared.isin(given.index).any():
            found.append((file_case, file.path.name, given))
    # Some groups have only one of the cases.
    if of_case := [entry for entry in found if entry[0] == case]:
        draft.used_options.add("jshis_case")
    elif case and found:
        only = joined([name for _, name, _ in found], "and")
        draft.note(True, "catalog.act_lacks_case", case=case.upper(), files=only)
    found = of_case or found
    if not found:
        draft.note(bool(draft.fault_files), "catalog.act_of_no_use")
        return
    chances = pd.DataFrame({name: codes.map(given) for _, name, given in found})
    files = joined(chances, "and")
    if (chances.nunique(axis=1) > 1).any():
        key = "catalog.act_files_differ" if case else "catalog.act_cases_differ"
        draft.note(True, key, files=files)
        return
    rates = -np.log1p(-chances.max(axis=1).to_numpy()) / YEARS
    draft.table["annual_rate"] = rates + 0.0
    lacks = np.isnan(rates)
    is_case = lacks & np.any([shared.isin(given.dropna().index) for _, _, given in found], axis=0)
    draft.note(~lacks, "catalog.act_rates_taken", files=files)
    draft.note(is_case, "catalog.act_of_group", groups=listed(shared[is_case].unique()))
    absent = lacks & ~is_case
    draft.note(absent, "catalog.act_lacks_source", files=files, ids=listed(codes[absent]))


def _activity_files(shapes: Path) -> Iterator[tuple[Source, str, bool]]:
    """The ACT files, each with the case in its name and whether it may be of the same edition."""
    for file in folder_files(shapes.parent):
        named = _NAME.search(file.name)
        # A link may lead out of the folder, and a job reads nothing else.
        if not named or file.resolve().parent != shapes.parent.resolve() or file == shapes:
            continue
        if not named[1] and not file.name.lower().endswith(".csv"):
            continue
        source = load(file)
        if named[1] or is_activity(source):
            editions = {m[1].upper() for f in (file, shapes) if (m := EDITION.search(f.name))}
            yield source, (named[1] or "").lower(), len(editions) < 2


def activity_table(source: Source, required: Sequence[str]) -> Table:
    """An ACT file's `required` columns and its names. A P_T30 of 1 is marked as bad."""
    if _NAME_IS_LAST.search(source.head):
        # A name may hold commas, and J-SHIS quotes nothing.
        source = Source(source.path, _LONG_NAME.sub(r'\1"\2"', source.text()).encode())
    columns = {
        name: Column(units=FRACTION if name.startswith("p_t") else None) for name in required
    }
    table = read_table(source, columns | {"name": Column()}, required, max_rows=100_000)
    is_certain = table.numbers("p_t30", 0, 1) == 1
    table.flag(is_certain, Message("catalog.act_certain", header=table.headers["p_t30"]))
    return table


def _probabilities(source: Source) -> pd.Series:
    table = activity_table(source, ("code", "p_t30"))
    codes, chances = table.ids("code"), table.numbers("p_t30", 0, 1)
    table.check()
    return pd.Series(chances, index=codes)
