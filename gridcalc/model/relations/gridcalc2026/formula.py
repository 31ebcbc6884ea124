"""The formula of gridcalc2026. The relation and its regression both take their terms from here.

    y  = constant + interface·i + slab·s + philippine·f + magnitude·(M − 6)
       + depth·min(D, 100) + great_depth·max(D − 100, 0) + crustal_depth·c·min(D, 30)
       − spreading·log √(X² + h²) − avs30·log(AVS30 / 350)
       − (crustal_path·c + philippine_path·f)·X
       − p·[pacific_path·(L1 + L2) + (pacific_wedge + deep_wedge·g)·L2]
    y′ = y + 0.35·H(2 − y, 1) + the maps
    I  = y′ − 0.6·H(y′ − 5.5, 1)

M is m − H(m − 8.6, 0.4), less up to 0.5 below 5.3, and h = 4·√(1 + 10^(0.6·(M − 6))) km. The other
symbols are those of gridcalc2027's formula.
"""

from math import hypot
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from gridcalc.model.jit import inline_kernel, kernel
from gridcalc.model.relations.arithmetic import INTENSITY_CEILING, LN10, Values
from gridcalc.model.site import ground
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

if TYPE_CHECKING:
    from gridcalc.model.paths.lengths import Paths

f32 = np.float32
Family = Literal["crustal", "pacific", "philippine"]

# The shape is our choice, and is not fitted: the readings say little about it.
MW_SHARE = 0.2
GREATEST_MAGNITUDE = 8.6
# Below the fitted events shaking falls off faster: magnitudes, and what is taken off them.
SMALL_EVENTS = (3.8, 5.3), (0.5, 0.0)
NEAR_KM, NEAR_GROWTH = 4.0, 0.3
WEAK_BELOW, WEAK_BEND = 2.0, 0.35
STRONG_ABOVE, STRONG_BEND = 5.5, 0.6
AVS30_LIMITS = (100.0, 1000.0)

TERM_NAMES = (
    "constant", "interface", "slab", "philippine", "magnitude", "depth", "great_depth",
    "crustal_depth", "spreading", "crustal_path", "philippine_path", "pacific_path",
    "pacific_wedge", "deep_wedge", "avs30",
)  # fmt: skip
# Shaking may not grow with distance, and the mantle wedge loses at least what the slab does.
LOSSES = ("spreading", *(name for name in TERM_NAMES if name.endswith(("_path", "_wedge"))))


class Term(NamedTuple):
    """A number, times an array over the sites if there is one."""

    factor: float
    values: Values | None = None


def family_weights(source: Source) -> dict[Family, float]:
    """How far the event is crustal, or of either plate. They sum to 1, and never jump."""
    subduction = source.interface_weight + source.slab_weight
    philippine = subduction * source.philippine_weight
    return {"crustal": 1 - subduction, "pacific": subduction - philippine, "philippine": philippine}


def terms(source: Source, sites: Sites, paths: "Paths") -> dict[str, Term]:
    """The terms that are not 0 for this event."""
    crustal, pacific, philippine = family_weights(source).values()
    magnitude = (1 - MW_SHARE) * source.mj + MW_SHARE * source.mw
    small = float(np.interp(magnitude, *SMALL_EVENTS))
    magnitude -= hinge(magnitude - GREATEST_MAGNITUDE, 0.4) + small + 6
    distance_km, depth_km = paths.rupture_km, source.depth_km
    near_km = NEAR_KM * hypot(1, 10 ** (NEAR_GROWTH * magnitude))
    squares = _squared_plus(distance_km, f32(near_km**2))
    found = {
        "constant": Term(1),
        "interface": Term(source.interface_weight),
        "slab": Term(source.slab_weight),
        "philippine": Term(philippine),
        "magnitude": Term(magnitude),
        "depth": Term(min(depth_km, 100)),
        "great_depth": Term(max(depth_km - 100, 0)),
        "crustal_depth": Term(crustal * min(depth_km, 30)),
        "spreading": Term(-0.5 / LN10, np.log(squares, out=squares)),
        "crustal_path": Term(-crustal, distance_km),
        "philippine_path": Term(-philippine, distance_km),
        "avs30": Term(-1, log_avs30(sites)),
    }
    if pacific > 0:
        l1_km, l2_km = paths._through("pacific")
        path_km, wedge_km = _from_the_fault(l1_km, l2_km, distance_km, paths.hypocentral_km)
        found["pacific_path"] = Term(-pacific, path_km)
        found["pacific_wedge"] = Term(-pacific, wedge_km)
        found["deep_wedge"] = Term(-pacific * min(max(depth_km - 100, 0) / 200, 1), wedge_km)
    return {name: term for name, term in found.items() if term.factor}


def total(weighted: list[Term], sites: int) -> Values:
    result = np.full(sites, sum(t.factor for t in weighted if t.values is None), dtype=np.float32)
    for factor, values in weighted:
        if values is not None and factor:
            _add_times(result, f32(factor), values)
    return result


@kernel
def bent(level: Values, local: Values) -> Values:
    """The intensity: flatter where shaking is weak, then the local terms, then saturating."""
    intensity, one, half = np.empty_like(level), f32(1), f32(0.5)
    for i in range(len(level)):
        below = f32(WEAK_BELOW) - level[i]
        value = level[i] + f32(WEAK_BEND) * half * (below + np.sqrt(below * below + one)) + local[i]
        above = value - f32(STRONG_ABOVE)
        value -= f32(STRONG_BEND) * half * (above + np.sqrt(above * above + one))
        intensity[i] = min(value, f32(INTENSITY_CEILING))
    return intensity


def hinge(x: float, width: float) -> float:
    """max(x, 0) with its corner rounded."""
    return (x + hypot(x, width)) / 2


@ground.kept
def log_avs30(sites: Sites) -> Values:
    return np.log10(np.clip(ground.avs30(sites), *AVS30_LIMITS) / ground.AVERAGE_AVS30)


@kernel
def _squared_plus(values: Values, addend: np.float32) -> Values:
    return values * values + addend


@kernel
def _add_times(result: Values, factor: np.float32, values: Values) -> None:
    for i in range(len(result)):
        result[i] += factor * values[i]


@inline_kernel
def share_from_fault(rupture_km: np.float32, hypocentral_km: np.float32) -> np.float32:
    """How much of the ray from the hypocentre is left, as the fault is nearer than it."""
    return min((rupture_km + f32(0.01)) / (hypocentral_km + f32(0.01)), f32(1))


@kernel
def _from_the_fault(
    l1_km: Values, l2_km: Values, rupture_km: Values, hypocentral_km: Values
) -> tuple[Values, Values]:
    """L1 + L2 and L2 of the ray, from the fault."""
    path_km, wedge_km = np.empty_like(l1_km), np.empty_like(l1_km)
    for i in range(len(l1_km)):
        share = share_from_fault(rupture_km[i], hypocentral_km[i])
        path_km[i], wedge_km[i] = share * (l1_km[i] + l2_km[i]), share * l2_km[i]
    return path_km, wedge_km
