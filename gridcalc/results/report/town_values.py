"""What a map by town can show, and each town's value of it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.messages import Message, joined
from gridcalc.model.arrays import Floats
from gridcalc.model.scale import CLASS_NAMES
from gridcalc.results.impact.chance import CHANCE
from gridcalc.results.impact.counts import Impact
from gridcalc.results.impact.peaks import peak_columns

KIND = "municipality"
CLASS, SHARE = "highest_class", "collapsed_share"
_FORMULA = "_official_formula"


class TownLayer(NamedTuple):
    """A figure of each town.

    Attributes:
        title: The key of its title.
        column: The column of `Impact.columns` that it is made from.
        settings: The user's settings that change it.
    """

    title: str
    column: str
    settings: tuple[str, ...] = ()

    @property
    def is_damage(self) -> bool:
        """Whether it is counted from houses."""
        return "curves" in self.settings


_OF_HOUSES = ("exposure", "wooden_share", "curves")
_TIMED, _SAVED = (*_OF_HOUSES, "hour"), (*_OF_HOUSES, "retrofit")
TOWN_LAYERS = {
    CLASS: TownLayer("print.highest_class", ""),
    CHANCE: TownLayer("print.chance_6upper", CHANCE, ("exposure",)),
    "collapsed": TownLayer("print.collapsed", "collapsed", _OF_HOUSES),
    "half_or_worse": TownLayer("print.half_or_worse", "half_or_worse", _OF_HOUSES),
    SHARE: TownLayer("print.collapsed_share", "collapsed", _OF_HOUSES),
    "deaths": TownLayer("print.deaths", f"deaths{_FORMULA}", _TIMED),
    "seriously_injured": TownLayer("print.injured", f"seriously_injured{_FORMULA}", _TIMED),
    "evacuees": TownLayer("print.evacuees", f"evacuees{_FORMULA}", _OF_HOUSES),
    "collapsed_saved": TownLayer("print.collapsed", "collapsed_saved", _SAVED),
    "half_or_worse_saved": TownLayer("print.half_or_worse", "half_or_worse_saved", _SAVED),
    "deaths_saved": TownLayer("print.deaths", "deaths_saved", (*_SAVED, "hour")),
    "seriously_injured_saved": TownLayer(
        "print.injured", "seriously_injured_saved", (*_SAVED, "hour")
    ),
    "evacuees_saved": TownLayer("print.evacuees", "evacuees_saved", _SAVED),
}


def town_layer_named(name: str) -> str:
    """The key in `TOWN_LAYERS` of a name, which may be a table's. Refuses an unknown one."""
    if name.removesuffix(_FORMULA) not in TOWN_LAYERS:
        raise InputError(Message("print.no_such_layer", name=name, known=joined(TOWN_LAYERS)))
    return name.removesuffix(_FORMULA)


def events_to_count(impact: Impact, event: int | None) -> Sequence[int | None]:
    """The one event; or for None, each event, or the envelope if that is all that the store has."""
    has_events = bool(impact.maps.event_layers) or impact.is_stored(KIND)
    if event is None:
        return range(len(impact.maps.events)) if has_events else [None]
    if not has_events:
        impact.maps.require_event_maps()
    return [event]


def town_values(impact: Impact, name: str, events: Sequence[int | None]) -> Floats:
    """Each town's greatest value in any one of the `events`, or NaN where it is unknown.

    A class is a position in the JMA scale, and a share or a chance is from 0 to 1.
    """
    if name == CLASS:
        # The envelope's highest is the highest of all events.
        event = events[0] if len(events) == 1 else None
        peaks = peak_columns(impact.highest(event, KIND), impact.peaks.readings(event, KIND))
        positions = pd.Index(CLASS_NAMES).get_indexer(pd.Index(peaks[CLASS]))
        return np.where(positions < 0, np.nan, positions)
    greatest = np.full(len(impact.labels(KIND)), np.nan)
    for event in events:
        greatest = np.fmax(greatest, _of_event(impact, name, event))
    return greatest


def _of_event(impact: Impact, name: str, event: int | None) -> Floats:
    columns, layer = impact.columns(event, KIND), TOWN_LAYERS[name]
    if layer.column not in columns:
        lacking = "print.needs_scatter" if name == CHANCE else "print.needs_houses"
        raise InputError(Message(lacking, name=name), impact.maps.shown)
    if name == CHANCE:
        return np.where(columns["area_km2"] > 0, columns[CHANCE], np.nan)
    columns = impact.with_gaps_shown(columns, KIND)
    if name != SHARE:
        return columns[layer.column]
    kinds = [kind for kind in ("wooden_houses", "other_houses") if kind in columns]
    houses = np.sum([columns[kind] - columns[f"{kind}_outside"] for kind in kinds], axis=0)
    return columns[layer.column] / np.where(houses > 0, houses, np.nan)
