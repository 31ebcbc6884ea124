"""What an impact's estimates lack, and where they go beyond their calibration."""

import numpy as np

from gridcalc.model.layers import MAX_EVENT
from gridcalc.model.losses.curves import CALIBRATED
from gridcalc.model.losses.stock import KINDS, WOODEN
from gridcalc.model.scale import CLASS_KEYS
from gridcalc.results.impact.counts import Impact

# The most houses at 6-upper in any interface or slab earthquake of the calibration.
_MOST_SEVERELY_SHAKEN = 15_000


def cautions(impact: Impact) -> dict[str, str]:
    """By the key of the report's phrase for each."""
    if not (estimates := impact.estimates) or not impact.exposure:
        return {}
    found, relation, own = {}, estimates.scatter.relation, dict(estimates.curves.own)
    if impact.maps.event_layers and not estimates.scatter.is_known:
        found["no_scatter"] = (
            f"no expected people or ranges, as the scatter of {relation} is not known: "
            "run the job with --layer scatter, or with --sigma if it has none"
        )
    named = [kind for kind in impact.exposure.houses if kind in KINDS and kind not in own]
    if estimates.curves.name != CALIBRATED or WOODEN in own or not named:
        return found
    if relation != CALIBRATED:
        found["other_relation"] = (
            f"collapsed and half_or_worse are calibrated for the maps of {CALIBRATED}, "
            f"and untested on those of {relation}"
        )
    if _severely_shaken_from_below(impact) > _MOST_SEVERELY_SHAKEN:
        found["beyond_calibration"] = (
            "houses lost are an extrapolation, and may be far too few: no interface or slab "
            "earthquake in the calibration put so many at 6-upper; compare --curves cabinet_office"
        )
    return found


def _severely_shaken_from_below(impact: Impact) -> float:
    """The most houses that one interface or slab event puts at 6-upper, where it is strongest."""
    maps = impact.maps
    strongest = maps.stored(MAX_EVENT.name)
    is_severe = maps.classes(None) >= CLASS_KEYS.index("6upper")
    is_severe &= (maps.events["type"] != "crustal").to_numpy()[strongest]
    houses = impact.counts[WOODEN][: len(maps.cells)]
    return float(np.bincount(strongest, houses * is_severe).max())
