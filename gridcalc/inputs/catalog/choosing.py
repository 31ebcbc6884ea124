"""Choosing events by id, or by a part of their name."""

import difflib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.revisions import listed
from gridcalc.inputs.tables.files import FilePath
from gridcalc.inputs.tables.text_table import Mask
from gridcalc.messages import Message, joined
from gridcalc.model.catalog import Catalog

_MOST_COMPARED = 5000


def chosen(table: pd.DataFrame, texts: Sequence[str] | None) -> Mask:
    """Which events have one of `texts` as their id or in their name. With no texts, all."""
    if not texts:
        return np.ones(len(table), dtype=bool)
    return np.logical_or.reduce([_matches(table, text) for text in texts])


def check_choices(catalog: Catalog, texts: Sequence[str], path: FilePath) -> list[Message]:
    """Refuse a text that matches no event, and return a warning for each that matches several."""
    table, notes = catalog.table, []
    for text in texts:
        ids = table["event_id"][_matches(table, text)]
        if len(ids) > 1:
            notes.append(Message("catalog.many_named", text=text, count=len(ids), ids=listed(ids)))
        elif text in catalog.withdrawn:
            notes.append(Message("catalog.chosen_withdrawn", text=text))
        elif ids.empty:
            raise InputError(_not_found(catalog, text), path)
    return notes


def _matches(table: pd.DataFrame, text: str) -> Mask:
    """The events with this id, or else with this whole name, or else with it in their name."""
    if (exact := (table["event_id"] == text).to_numpy()).any():
        return exact
    wanted, names = _normalised(pd.Series([text]))[0], _normalised(table["name"])
    for whole in (_normalised(table["event_id"]), names):
        if (same := (whole == wanted).to_numpy()).any():
            return same
    return names.str.contains(wanted, regex=False).to_numpy(dtype=bool)


def _normalised(texts: pd.Series) -> pd.Series:
    return texts.astype(str).str.normalize("NFKC").str.lower().str.strip()


def nearest(table: pd.DataFrame, text: str) -> str | None:
    """The id or name that is spelt most like a text, if any is much like it."""
    some = table[:_MOST_COMPARED]
    known = {word.lower(): word for name in some["name"] for word in (name, *name.split())}
    known |= {event_id.lower(): event_id for event_id in some["event_id"]}
    alike = difflib.get_close_matches(text[:200].lower(), known, n=1, cutoff=0.8)
    return known[alike[0]] if alike else None


def _not_found(catalog: Catalog, text: str) -> Message:
    if alike := nearest(catalog.table, text):
        return Message("catalog.misspelt_event", text=text, nearest=alike)
    cause = Message("catalog.unknown_event", text=text)
    return (
        joined([cause, Message("catalog.maybe_skipped")], "semicolon") if catalog.notes else cause
    )
