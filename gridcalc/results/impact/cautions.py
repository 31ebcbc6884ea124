"""What an impact's estimates lack, and where they go beyond their calibration."""

from gridcalc.messages import Message
from gridcalc.model.losses.curves import CALIBRATED
from gridcalc.model.losses.stock import KINDS, WOODEN
from gridcalc.model.scale import CLASS_KEYS
from gridcalc.results.impact.counts import Impact

OF_EVENTS = ("beyond_calibration", "towns_need_fault", "summary_damage")
# The most houses at 6-upper in any interface or slab earthquake of the calibration.
_MOST_SEVERELY_SHAKEN = 15_000
# A crustal fault of this size is longer than a town.
_LONG_FAULT_MW = 6.3


def cautions(impact: Impact) -> dict[str, str]:
    if not (estimates := impact.estimates) or not impact.exposure:
        return {}
    keys, relation = [], estimates.scatter.relation
    if impact.maps.event_layers and not estimates.scatter.is_known:
        keys.append("no_scatter")
    if _is_calibrated(impact) and relation != CALIBRATED:
        keys.append("other_relation")
    return {key: Message(f"impact.{key}", relation=relation) for key in keys}


def event_cautions(impact: Impact, event: int | None) -> list[str]:
    """Keys of `OF_EVENTS`."""
    maps = impact.maps
    if not impact.estimates or WOODEN not in impact.counts:
        return []
    if event is None:
        is_mixed = not maps.event_layers and len(maps.events) > 1
        return ["summary_damage"] * (is_mixed and _is_calibrated(impact))
    source, classes = impact.estimates.scatter.source(event), maps.classes(event)
    houses = impact.counts[WOODEN][: len(maps.cells)]
    if source.type == "crustal":
        is_long = source.fault_corners is None and source.mw >= _LONG_FAULT_MW
        return ["towns_need_fault"] * bool(
            is_long and houses[classes >= CLASS_KEYS.index("5upper")].any()
        )
    is_beyond = houses[classes >= CLASS_KEYS.index("6upper")].sum() > _MOST_SEVERELY_SHAKEN
    return ["beyond_calibration"] * bool(is_beyond and _is_calibrated(impact))


def _is_calibrated(impact: Impact) -> bool:
    """Whether any of its houses have the calibrated curves."""
    assert impact.estimates and impact.exposure
    name, own = impact.estimates.curves.name, dict(impact.estimates.curves.own)
    has_named = any(kind in KINDS and kind not in own for kind in impact.exposure.houses)
    return name == CALIBRATED and WOODEN not in own and has_named
