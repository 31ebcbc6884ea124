"""Warnings that estimates of damage lack a part, or go beyond their calibration."""

from gridcalc.messages import Message
from gridcalc.model.losses.areas import EVACUEES, INJURED, Columns
from gridcalc.model.losses.stock import WOODEN
from gridcalc.model.scale import CLASS_KEYS
from gridcalc.results.impact.counts import Impact

OF_EVENTS = ("beyond_calibration", "towns_need_fault", "summary_damage")
# No interface or slab earthquake of the calibration collapsed a third as many houses.
_MOST_COLLAPSED = 1000
# A small region sees only a part of such a loss, so there this share of its houses is the sign.
_MOST_COLLAPSED_SHARE = 0.001
# A crustal fault of this size is longer than a town.
_LONG_FAULT_MW = 6.3


def cautions(impact: Impact) -> list[Message]:
    """The warnings that hold for all events."""
    if not (estimates := impact.estimates) or not impact.exposure:
        return []
    keys, relation, curves = [], estimates.scatter.relation, estimates.curves.name
    if stored := impact.stored:
        keys += ["no_scatter"] * (not stored.settings.has_scatter)
    elif impact.maps.event_layers and not estimates.scatter.is_known:
        keys.append("no_scatter")
    if _is_calibrated(impact) and relation != curves:
        keys.append("other_relation")
    is_latest = any(map(estimates.curves.is_latest, impact.exposure.houses))
    if is_latest and impact.maps.attributes["configuration"]["sigma"]:
        keys.append("own_sigma")
    found = [Message(f"impact.{key}", relation=relation, curves=curves) for key in keys]
    counted = stored.settings.columns if stored and not impact.maps.event_layers else ()
    if EVACUEES in counted and INJURED not in counted:
        found.append(Message("what_if.no_stored_injuries"))
    return found


def event_cautions(impact: Impact, event: int | None, columns: Columns | None = None) -> list[str]:
    """Those of `OF_EVENTS` that apply to an event. Its `columns` save counting again."""
    maps = impact.maps
    if not impact.estimates or WOODEN not in impact.counts:
        return []
    if event is None:
        is_mixed = not maps.event_layers and len(maps.events) > 1
        return ["summary_damage"] * (is_mixed and _is_calibrated(impact))

    def total(*names: str) -> float:
        found = columns or impact.columns(event, "total")
        return sum(float(found[name].sum()) for name in names)

    source = impact.estimates.scatter.source(event)
    if source.type == "crustal":
        is_long = source.fault_corners is None and source.mw >= _LONG_FAULT_MW
        strong = [f"{WOODEN}_class_{key}" for key in CLASS_KEYS[CLASS_KEYS.index("5upper") :]]
        return ["towns_need_fault"] * bool(is_long and total(*strong))
    most: float = _MOST_COLLAPSED
    if maps.area:
        most = min(most, max(_MOST_COLLAPSED_SHARE * float(impact.counts[WOODEN].sum()), 1))
    return ["beyond_calibration"] * (_is_calibrated(impact) and total("collapsed") > most)


def _is_calibrated(impact: Impact) -> bool:
    """Whether any of its houses have the calibrated curves."""
    assert impact.estimates and impact.exposure
    return any(map(impact.estimates.curves.is_calibrated, impact.exposure.houses))
