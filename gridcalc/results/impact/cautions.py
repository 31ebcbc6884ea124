"""What an impact's estimates lack, and where they go beyond their calibration.

Each caution has the key of the report's phrase for it.
"""

from gridcalc.model.losses.curves import CALIBRATED
from gridcalc.model.losses.stock import KINDS, WOODEN
from gridcalc.model.scale import CLASS_KEYS
from gridcalc.results.impact.counts import Impact

OF_EVENTS = {
    "beyond_calibration": "houses lost are an extrapolation, and may be far too few: no interface "
    "or slab earthquake in the calibration put so many at 6-upper; compare --curves cabinet_office",
    "towns_need_fault": "with no fault, a town's houses lost can be ten times out, and half of "
    "real counts fell outside their range",
    "summary_damage": "each cell of a summary has the houses lost of its strongest shaking, though "
    "a weaker crustal earthquake can do more; run the events that matter without --summary",
}
# The most houses at 6-upper in any interface or slab earthquake of the calibration.
_MOST_SEVERELY_SHAKEN = 15_000
# A crustal fault of this size is longer than a town.
_LONG_FAULT_MW = 6.3


def cautions(impact: Impact) -> dict[str, str]:
    if not (estimates := impact.estimates) or not impact.exposure:
        return {}
    found, relation = {}, estimates.scatter.relation
    if impact.maps.event_layers and not estimates.scatter.is_known:
        found["no_scatter"] = (
            f"no expected people or ranges, as the scatter of {relation} is not known: "
            "run the job with --layer scatter, or with --sigma if it has none"
        )
    if _is_calibrated(impact) and relation != CALIBRATED:
        found["other_relation"] = (
            f"collapsed and half_or_worse are calibrated for the maps of {CALIBRATED}, "
            f"and untested on those of {relation}"
        )
    return found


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
