"""Yearly rates for J-SHIS's sources, from the ACT files that lie beside their shapes."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.revisions import listed
from gridcalc.inputs.tables import Source, load, read_table
from gridcalc.inputs.tables.files import folder_files
from gridcalc.inputs.tables.units import FRACTION
from gridcalc.inputs.tables.vocabulary import Column

YEARS = 30

_NAME = re.compile(r"(?<![a-z])act(?![a-z])(?:_(avr|max))?", re.IGNORECASE)
_EDITION = re.compile(r"P-(Y\d{4}[^-.]*)-", re.IGNORECASE)
_HEADER = re.compile(r'^"?#? {0,9}CODE *"?[,;\t] *"? *PROC\b', re.MULTILINE)


def is_activity(source: Source) -> bool:
    return _HEADER.search(source.head) is not None


def add_rates(draft: Draft, source: Source, groups: list[str], case: str | None) -> None:
    """The steady rate at which one or more come in 30 years with J-SHIS's probability."""
    codes = draft.table["event_id"]
    shared = pd.Series([group.rpartition("_")[2] for group in groups])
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
        only = " and ".join(name for _, name, _ in found)
        draft.note(True, f"there is no ACT_{case.upper()} file for {{events}}, only {only}")
    found = of_case or found
    if not found:
        draft.note(bool(draft.fault_files), "no ACT file of this edition gives a rate to {events}")
        return
    chances = pd.DataFrame({name: codes.map(given) for _, name, given in found})
    files = " and ".join(chances)
    if (chances.nunique(axis=1) > 1).any():
        advice = "keep only one beside it" if case else "choose with --jshis-case avr or max"
        draft.note(True, f"no rate is taken for {{events}}, as {files} disagree: {advice}")
        return
    rates = -np.log1p(-chances.max(axis=1).to_numpy()) / YEARS
    draft.table["annual_rate"] = rates + 0.0
    lacks = np.isnan(rates)
    is_case = lacks & np.any([shared.isin(given.dropna().index) for _, _, given in found], axis=0)
    taken = f"took the rate of {{events}} from the 30-year probability in {files}"
    draft.note(~lacks, f"{taken}; J-SHIS's own hazard map has many more sources")
    why = "the probability is that of the whole group, and no case has one of its own"
    draft.note(is_case, f"no rate for {{events}} of {listed(shared[is_case].unique())}: {why}")
    absent = lacks & ~is_case
    draft.note(absent, f"no rate for {{events}}: {files} has none for {listed(codes[absent])}")


def _activity_files(shapes: Path) -> Iterator[tuple[Source, str, bool]]:
    """Each with the case in its name, if any, and whether it may be of the shapes' edition."""
    for file in folder_files(shapes.parent):
        named = _NAME.search(file.name)
        # A link may lead out of the folder, and a job reads nothing else.
        if not named or file.resolve().parent != shapes.parent.resolve() or file == shapes:
            continue
        if not named[1] and not file.name.lower().endswith(".csv"):
            continue
        source = load(file)
        if named[1] or is_activity(source):
            editions = {m[1].upper() for f in (file, shapes) if (m := _EDITION.search(f.name))}
            yield source, (named[1] or "").lower(), len(editions) < 2


def _probabilities(source: Source) -> pd.Series:
    columns = {"code": Column(), "p_t30": Column(units=FRACTION)}
    table = read_table(source, columns, list(columns), max_rows=100_000)
    codes, chances = table.ids("code"), table.numbers("p_t30", 0, 1)
    table.flag(chances == 1, "p_t30 is 1, which no rate gives")
    table.check()
    return pd.Series(chances, index=codes)
