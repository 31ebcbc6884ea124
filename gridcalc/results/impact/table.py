"""The table of `gridcalc impact`, made an event at a time."""

import logging
from collections.abc import Iterator, Sequence
from itertools import chain, repeat
from typing import IO

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.products import RANGED_EVENTS
from gridcalc.inputs.tables import write_csv
from gridcalc.job.intake import some_events
from gridcalc.messages import Message, joined
from gridcalc.model.losses.areas import Columns
from gridcalc.results.impact.cautions import event_cautions
from gridcalc.results.impact.counts import Impact
from gridcalc.results.impact.estimates import ESTIMATES, to_digits
from gridcalc.results.impact.from_files import require_official_grades
from gridcalc.results.impact.peaks import peak_columns
from gridcalc.results.impact.rows import number_rows, text_rows
from gridcalc.store.maps import Maps

logger = logging.getLogger(__name__)

# One more than an estimate deserves, so that rows still add up.
ESTIMATE_DIGITS = 3
# Of intensity, in hundredths. The last stands for an area that is off the map.
_USUAL_STEPS = np.append(np.arange(800), -1)


def counted_events(
    maps: Maps, event_ids: Sequence[str] | None, envelope: bool = False
) -> Sequence[int | None]:
    """The positions of the events to count. None is the envelope, a summary store's default."""
    if event_ids and envelope:
        raise InputError(Message("impact_flags.event_and_envelope"))
    return (
        [None]
        if envelope or not (maps.event_layers or event_ids)
        else maps.choose_events(event_ids)
    )


class CountTable:
    """Iterating gives a frame for each event.

    Args:
        by: The kind of area, or `cell`. The default is prefectures, or the listed municipalities.
        events: As `counted_events` gives them.
        ranges: Whether the houses lost get their ranges. By default, those of a few events do.
        seed: Of the ranges' simulation.
    """

    def __init__(
        self,
        impact: Impact,
        by: str | None,
        events: Sequence[int | None],
        ranges: bool | None = None,
        seed: int = 0,
    ) -> None:
        kind = by or ("municipality" if impact.municipalities else "prefecture")
        stored = impact.stored if impact.is_stored(kind) and not seed else None
        if None not in events and not (stored and (stored.settings.has_ranges or not ranges)):
            if impact.stored and not (impact.maps.event_layers or impact.is_stored(kind)):
                counted = joined(impact.stored.settings.kinds)
                raise InputError(Message("impact.other_kinds", kinds=counted), impact.maps.shown)
            impact.maps.require_event_maps()
        self._impact, self._kind, self._events = impact, kind, events
        self._seed = seed if _wants_ranges(impact, kind, events, ranges) else None
        if seed and self._seed is None:
            logger.warning(Message("impact_flags.idle_seed"))
        self._warn_of_unstored(seed)
        if impact.exposure and impact.has_rough_prefectures and kind == "prefecture":
            logger.warning(Message("impact.rough_borders"))

    def __iter__(self) -> Iterator[pd.DataFrame]:
        return (self._frame(event, numbers) for event, numbers in self._counted())

    def frame(self, event: int | None) -> pd.DataFrame:
        """That of one of its events, without the warnings that iterating gives."""
        return self._frame(event, self._shown(self._numbers(event)))

    def write(self, stream: IO[str]) -> None:
        """Write all the frames as one CSV."""
        impact, kind = self._impact, self._kind
        if is_quick := kind != "cell" and len(self._events) > 1 and self._has_peaks:
            assumed = {name: f"{value:.13g}" for name, value in impact.what_if.given.items()}
            ids = text_rows(impact.maps.events[["event_id"]].assign(**assumed))
            labels, peaks = map(text_rows, (impact.labels(kind), peak_columns(_USUAL_STEPS, {})))
        for number, (event, numbers) in enumerate(self._counted()):
            if is_quick and number and event is not None and not impact.peaks.readings(event, kind):
                highest = impact.highest(event, kind)
                if highest.max() < len(_USUAL_STEPS) - 1:
                    cells = labels, number_rows(np.array([*numbers.values()]))
                    ends = map(peaks.__getitem__, highest.tolist())
                    rows = zip(repeat(ids[event][1:]), *cells, ends, repeat("\n"))
                    stream.write("".join(chain.from_iterable(rows)))
                    continue
            write_csv(self._frame(event, numbers), stream, float_format="%.13g", header=not number)

    def _warn_of_unstored(self, seed: int) -> None:
        """Of what this table lacks, or has less exactly, than the one that the job counted."""
        impact, stored = self._impact, self._impact.stored
        if (
            not (stored and stored.settings.has_scatter and impact.estimates)
            or None in self._events
        ):
            return
        scatter, is_stored = impact.estimates.scatter, impact.is_stored(self._kind)
        has_ranges = is_stored and stored.settings.has_ranges and not seed
        if not scatter.is_known and not is_stored:
            logger.warning(Message("impact.no_scatter", relation=scatter.relation))
        elif not scatter.is_known and self._seed is not None and not has_ranges:
            logger.warning(Message("impact.no_stored_ranges", most=RANGED_EVENTS))
        elif not is_stored and impact.maps.attributes["configuration"]["site"]:
            logger.warning(Message("impact.approximate_classes", kind=self._kind))

    @property
    def _has_peaks(self) -> bool:
        return not self._impact.maps.is_of_first_release

    def _counted(self) -> Iterator[tuple[int | None, Columns]]:
        """Each event with its numbers by area. At the end it warns of any doubtful events."""
        impact, kind = self._impact, self._kind
        doubted: dict[str, list[str]] = {}
        for event in self._events:
            numbers = self._numbers(event)
            for key in event_cautions(impact, event, numbers):
                doubted.setdefault(key, []).append(self._event_id(event))
            yield event, self._shown(numbers)
        for key, ids in doubted.items():
            if key != "towns_need_fault" or kind in ("municipality", "cell"):
                caution = Message(f"impact.{key}")
                logger.warning(Message("common.about", name=some_events(ids), cause=caution))

    def _numbers(self, event: int | None) -> Columns:
        return {} if self._kind == "cell" else self._impact.columns(event, self._kind, self._seed)

    def _shown(self, numbers: Columns) -> Columns:
        """Blank where they are not known, and with the estimates rounded."""
        numbers = numbers and self._impact.with_gaps_shown(numbers, self._kind)
        if names := [name for name in numbers if name in ESTIMATES]:
            numbers |= zip(
                names, to_digits([numbers[n] for n in names], ESTIMATE_DIGITS), strict=True
            )
        return numbers

    def _frame(self, event: int | None, numbers: Columns) -> pd.DataFrame:
        impact, kind = self._impact, self._kind
        if kind == "cell":
            table = impact.by_cell(event).round(6)
        else:
            table = impact.labels(kind).join(pd.DataFrame(numbers).round(3))
            if self._has_peaks:
                highest = impact.highest(event, kind)
                table = table.join(peak_columns(highest, impact.peaks.readings(event, kind)))
        first = {"event_id": self._event_id(event), **impact.what_if.given}
        for place, (name, value) in enumerate(first.items()):
            table.insert(place, name, value)
        return table

    def _event_id(self, event: int | None) -> str:
        return "(envelope)" if event is None else self._impact.maps.event_ids[event]


def _wants_ranges(
    impact: Impact, kind: str, events: Sequence[int | None], ranges: bool | None
) -> bool:
    if ranges:
        require_official_grades(impact.maps)
    if not impact.has_losses or None in events or kind == "cell":
        if ranges:
            raise InputError(Message("impact_flags.no_use_for_ranges"))
        return False
    if ranges is None and len(events) > RANGED_EVENTS:
        logger.info("No ranges for %s events: choose some, or give --ranges.", f"{len(events):,}")
        return False
    return ranges is not False
