"""From the user's files to an `Impact`, with a warning of whatever the map does not cover."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.chosen import Chosen, Sources, read_chosen
from gridcalc.inputs.exposure.curves import chosen_curves, curves_of
from gridcalc.inputs.exposure.what_if import check_what_if
from gridcalc.inputs.facilities import read_facilities
from gridcalc.messages import Message, joined
from gridcalc.model.losses.curves import Curves
from gridcalc.model.losses.people import at_home
from gridcalc.results.impact.cautions import cautions
from gridcalc.results.impact.counts import Impact
from gridcalc.results.impact.what_if import WhatIf
from gridcalc.store.maps import Maps

logger = logging.getLogger(__name__)

_SHOWN_SQUARES = 8


def impact_of(maps: Maps, sources: Sources, read: Callable[..., Chosen] = read_chosen) -> Impact:
    """Read the files that the flags of `gridcalc impact` name, and lay them under the `maps`."""
    if maps.horizon or maps.is_loss:
        # Before a census is read for nothing.
        maps.require_intensity(Message("impact.counting"))
    if sources.wooden_share is not None and not sources.exposure:
        raise InputError(Message("impact_flags.share_needs_exposure"))
    curves, curve_files = _curves(maps, sources.curves, bool(sources.exposure))
    what_if = WhatIf(sources.hour, sources.retrofit)
    if what_if.given:
        require_official_grades(maps)
    exposure, listed = read(curves, sources)
    check_what_if(sources, exposure, curves)
    facilities = read_facilities(sources.facilities) if sources.facilities else None
    impact = Impact(maps, exposure, listed, curves, curve_files, facilities, what_if)
    _warn_of_gaps(impact)
    if curves and impact.has_losses and not curves.has_mean:
        logger.info("The curves %s have no mean loss. A job with the defaults has.", curves.name)
    for caution in cautions(impact):
        logger.warning(caution)
    if (percent := round(100 * at_home(impact.hour))) < 100:
        logger.warning(Message("what_if.at_home_only", hour=impact.hour, percent=percent))
    return impact


def _curves(
    maps: Maps, choices: Sequence[str], has_exposure: bool
) -> tuple[Curves | None, list[Path]]:
    if choices and not has_exposure:
        raise InputError(Message("impact_flags.curves_need_exposure"))
    if maps.has_official_grades:
        setting, relation = maps.attributes["configuration"]["curves"], maps.events["relation"][0]
        return chosen_curves(curves_of(setting, relation), choices)
    if choices:
        require_official_grades(maps)
    return None, []


def require_official_grades(maps: Maps) -> None:
    """Raises InputError unless the store has what the official grades of damage depend on."""
    maps.require_intensity(Message("impact.damage"))
    if not maps.has_official_grades:
        raise InputError(Message("impact.no_official_grades"), maps.shown)


def _warn_of_gaps(impact: Impact) -> None:
    for note in impact.notes:
        logger.warning(note)
    for name, values in impact.counts.items():
        if outside := impact.outside(name):
            what = Message(f"impact.{name}")
            logger.warning(Message("impact.outside", part=outside, whole=values.sum(), what=what))
    if lacking := impact.uncovered.sum():
        squares = [*map(str, np.unique(impact.first_level(impact.mapped[impact.uncovered])))]
        shown = joined(squares[:_SHOWN_SQUARES] + ["…"] * (len(squares) > _SHOWN_SQUARES))
        cells = len(impact.mapped)
        logger.warning(Message("impact.uncovered", lacking=lacking, cells=cells, squares=shown))
