"""Warnings that estimates of damage lack a part, or go beyond their calibration."""

from gridcalc.messages import Message
from gridcalc.model.losses.areas import Columns
from gridcalc.model.losses.curves import CALIBRATED
from gridcalc.model.losses.stock import KINDS, WOODEN
from gridcalc.model.scale import CLASS_KEYS
from gridcalc.results.impact.counts import Impact

OF_EVENTS = ("beyond_calibration", "towns_need_fault", "summary_damage")
# The most houses at 6-upper in any interface or slab earthquake of the calibration.
_MOST_SEVERELY_SHAKEN = 15_000
# A crustal fault of this size is longer than a town.
_LONG_FAULT_MW = 6.3


def cautions(impact: Impact) -> dict[str, Message]:
    """The warnings that hold for all events, by key."""
    if not (estimates := impact.estimates) or not impact.exposure:
        return {}
    keys, relation = [], estimates.scatter.relation
    if stored := impact.stored:
        keys += ["no_scatter"] * (not stored.settings.has_scatter)
    elif impact.maps.event_layers and not estimates.scatter.is_known:
        keys.append("no_scatter")
    if _is_calibrated(impact) and relation != CALIBRATED:
        keys.append("other_relation")
    return {key: Message(f"impact.{key}", relation=relation) for key in keys}


def event_cautions(impact: Impact, event: int | None, columns: Columns | None = None) -> list[str]:
    """Those of `OF_EVENTS` that apply to an event. Its `columns` save counting again."""
    maps = impact.maps
    if not impact.estimates or WOODEN not in impact.counts:
        return []
    if event is None:
        is_mixed = not maps.event_layers and len(maps.events) > 1
        return ["summary_damage"] * (is_mixed and _is_calibrated(impact))

    def houses_from(lowest: str) -> float:
        found, keys = (
            columns or impact.columns(event, "total"),
            CLASS_KEYS[CLASS_KEYS.index(lowest) :],
        )
        return sum(float(found[f"{WOODEN}_class_{key}"].sum()) for key in keys)

    source = impact.estimates.scatter.source(event)
    if source.type == "crustal":
        is_long = source.fault_corners is None and source.mw >= _LONG_FAULT_MW
        return ["towns_need_fault"] * bool(is_long and houses_from("5upper"))
    is_beyond = _is_calibrated(impact) and houses_from("6upper") > _MOST_SEVERELY_SHAKEN
    return ["beyond_calibration"] * is_beyond


def _is_calibrated(impact: Impact) -> bool:
    """Whether any of its houses have the calibrated curves."""
    assert impact.estimates and impact.exposure
    name, own = impact.estimates.curves.name, dict(impact.estimates.curves.own)
    has_named = any(kind in KINDS and kind not in own for kind in impact.exposure.houses)
    return name == CALIBRATED and WOODEN not in own and has_named
