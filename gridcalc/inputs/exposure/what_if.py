"""Checks that an exposure and its curves give a meaning to the hour, and to a retrofit."""

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.chosen import Sources
from gridcalc.inputs.exposure.counts import Exposure
from gridcalc.messages import Message
from gridcalc.model.losses.calibrations import Adjustment
from gridcalc.model.losses.curves import Curves
from gridcalc.model.losses.retrofit import newer_table, old_kinds, older_table
from gridcalc.model.losses.stock import KINDS, WOODEN, is_wooden

# How far the newer houses' chance may pass the older ones', where two curves' tails cross.
_MOST_CROSSING = 0.01


def check_what_if(sources: Sources, exposure: Exposure | None, curves: Curves | None) -> None:
    """Raises InputError if the `hour` or the `retrofit` of `sources` could change nothing."""
    if not (exposure and curves):
        return
    if sources.retrofit:
        _check_retrofit(exposure, curves)
    has_injured = exposure.people is not None and exposure.houses
    if sources.hour is not None and exposure.wooden_houses is None and not has_injured:
        raise InputError(Message("what_if.no_casualties"), exposure.files[0])


def _check_retrofit(exposure: Exposure, curves: Curves) -> None:
    """The old wooden houses must be told apart, and have a worse curve than the newer ones."""
    kinds, file = [kind for kind, n in exposure.houses.items() if n.any()], exposure.files[0]
    for kind in filter(is_wooden, kinds):
        if kind not in KINDS:
            raise InputError(Message("what_if.no_period", kind=kind), file)
    if not old_kinds(kinds):
        raise InputError(Message("what_if.no_old_houses"), file)
    for kind in old_kinds(kinds):
        if kind == WOODEN and curves.own_pair(kind):
            raise InputError(Message("what_if.one_curve"))
        gain = older_table(curves, kind, Adjustment()) - newer_table(curves, Adjustment())
        if gain.max() <= 0 or gain.min() < -_MOST_CROSSING:
            raise InputError(Message("what_if.no_better_curve", kind=kind))
