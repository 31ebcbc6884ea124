"""The table of `gridcalc impact`, a part for each event."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import IO

import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.scenario import RANGED_EVENTS
from gridcalc.inputs.tables import write_csv
from gridcalc.job.intake import some_events
from gridcalc.messages import Message
from gridcalc.results.impact.cautions import event_cautions
from gridcalc.results.impact.counts import Impact
from gridcalc.results.impact.estimates import ESTIMATES, to_digits
from gridcalc.results.impact.from_files import require_official_grades
from gridcalc.store.maps import Maps

logger = logging.getLogger(__name__)

# One more than an estimate deserves, so that rows still add up.
_DIGITS = 3


def counted_events(
    maps: Maps, event_ids: Sequence[str] | None, envelope: bool = False
) -> Sequence[int | None]:
    """None stands for the envelope, which is all that a summary store has."""
    if event_ids and envelope:
        raise InputError("the envelope is of all events: give --event or --envelope")
    if event_ids:
        maps.require_event_maps()
    return [None] if envelope or not maps.event_layers else maps.choose_events(event_ids)


def count_tables(
    impact: Impact,
    by: str | None,
    events: Sequence[int | None],
    ranges: bool | None = None,
    seed: int = 0,
) -> Iterator[pd.DataFrame]:
    kind = by or ("municipality" if impact.municipalities else "prefecture")
    range_seed = seed if _wants_ranges(impact, kind, events, ranges) else None
    if seed and range_seed is None:
        logger.warning("--seed had no effect: no ranges are simulated")
    if impact.exposure and impact.has_rough_prefectures and kind == "prefecture":
        logger.warning(
            "this store keeps the rough prefecture borders of release 1.0.0: around Tokyo, a count "
            "can be 13 % out. Run the job again, or give the official mesh list as --municipalities"
        )
    return _tables(impact, kind, events, range_seed)


def write_counts(tables: Iterable[pd.DataFrame], stream: IO[str]) -> None:
    for number, table in enumerate(tables):
        write_csv(table, stream, float_format="%.13g", header=number == 0)


def _tables(
    impact: Impact, kind: str, events: Sequence[int | None], seed: int | None
) -> Iterator[pd.DataFrame]:
    doubted: dict[str, list[str]] = {}
    for event in events:
        if kind == "cell":
            table = impact.by_cell(event)
        else:
            table = impact.with_gaps_shown(impact.by_areas(event, [kind], seed)[0], kind)
            estimated = table.columns.intersection(ESTIMATES)
            table = table.round(3).assign(**{n: to_digits(table[n], _DIGITS) for n in estimated})
            if not impact.maps.is_of_first_release:
                table = table.join(impact.peaks.columns(event, kind))
        event_id = "(envelope)" if event is None else impact.maps.event_ids[event]
        table.insert(0, "event_id", event_id)
        for key in event_cautions(impact, event):
            doubted.setdefault(key, []).append(event_id)
        yield table.round(6)
    for key, ids in doubted.items():
        if key != "towns_need_fault" or kind in ("municipality", "cell"):
            logger.warning(
                Message("common.in_file", file=some_events(ids), cause=Message(f"impact.{key}"))
            )


def _wants_ranges(
    impact: Impact, kind: str, events: Sequence[int | None], ranges: bool | None
) -> bool:
    if ranges:
        require_official_grades(impact.maps)
    if not impact.has_losses or None in events or kind == "cell":
        if ranges:
            raise InputError("ranges are of the houses in --exposure, for single events and areas")
        return False
    if ranges is None and len(events) > RANGED_EVENTS:
        logger.info("No ranges for %s events: choose some, or give --ranges.", f"{len(events):,}")
        return False
    return ranges is not False
