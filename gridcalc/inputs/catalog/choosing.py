"""Choosing events by id, or by a part of their name."""

import difflib
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.revisions import listed
from gridcalc.inputs.tables.files import FilePath
from gridcalc.model.catalog import Catalog

Mask = NDArray[np.bool_]

_MOST_COMPARED = 5000


def chosen(table: pd.DataFrame, texts: Sequence[str] | None) -> Mask:
    """With no texts, every event."""
    if not texts:
        return np.ones(len(table), dtype=bool)
    return np.logical_or.reduce([_matches(table, text) for text in texts])


def check_choices(catalog: Catalog, texts: Sequence[str], path: FilePath) -> list[str]:
    """Refuses a text that matches nothing, and gives a note for each that matches several."""
    table, notes = catalog.table, []
    for text in texts:
        ids = table["event_id"][_matches(table, text)]
        if len(ids) > 1:
            notes.append(f"{text!r} is in the names of {len(ids):,} events: {listed(ids)}")
        elif text in catalog.withdrawn:
            notes.append(f"{text} was withdrawn by its publisher")
        elif ids.empty:
            cause = f"no event has the id {text!r}, or that in its name"
            lost = "; it may be in a row that was skipped" * bool(catalog.notes)
            advice = _nearest(table, text) or f"`gridcalc catalog --no-faults` lists them{lost}"
            raise InputError(f"{cause}; {advice}", path)
    return notes


def _matches(table: pd.DataFrame, text: str) -> Mask:
    """An id comes before a whole name, and that before a part of one."""
    if (exact := (table["event_id"] == text).to_numpy()).any():
        return exact
    wanted, names = _plain(pd.Series([text]))[0], _plain(table["name"])
    for whole in (_plain(table["event_id"]), names):
        if (same := (whole == wanted).to_numpy()).any():
            return same
    return names.str.contains(wanted, regex=False).to_numpy(dtype=bool)


def _plain(texts: pd.Series) -> pd.Series:
    return texts.astype(str).str.normalize("NFKC").str.lower().str.strip()


def _nearest(table: pd.DataFrame, text: str) -> str:
    some = table[:_MOST_COMPARED]
    known = {word.lower(): word for name in some["name"] for word in (name, *name.split())}
    known |= {event_id.lower(): event_id for event_id in some["event_id"]}
    alike = difflib.get_close_matches(text[:200].lower(), known, n=1, cutoff=0.8)
    return f"is it {known[alike[0]]!r}?" if alike else ""
