"""The formula of our relation. It and its regression share these terms.

    level = constant + interface·i + slab·s + philippine·f + magnitude·(M − 6)
          + depth·min(D, 100) + great_depth·max(D − 100, 0) + crustal_depth·c·min(D, 30)
          − spreading·log(R / 100)
          + c·[moho·max(log(R / 45), 0) − past_moho·max(log(R / 125), 0)]
          − plane·c·P·max(log(125 / R), 0)
          − (crustal_path·c + philippine_path·f)·X
          − p·[pacific_path·(L1 + L2) + (pacific_wedge + deep_wedge·g)·L2]
          − G·(avs30·V + terrain·T)

gridcalc2028 adds these, mostly so that large earthquakes are not scaled up from small ones:

          − B·(large_crustal·c + large_interface·i + large_slab·s) + great·i·ramp(M, 7, 8.2)
          + deep_magnitude·ramp(D, 70, 170)·(M − 5.5, held to −1 to 2)
          + near_depth·c·(min(mean depth of the fault, 30) − 12)·max(log(125 / R), 0)
          − magnitude_spreading·(min(M, 7.5) − 6)·log(R / 100)
          + [subduction_far·(i + s) + large_far·B]·max(log(R / 45), 0)
          − crustal_plane·c·P − subduction_plane·(i + s)·ramp(M, 6, 8.2)·[planes are given]

    M     m − 0.3·H(m − 7.4, 0.6), where m = 0.8·Mj + 0.2·Mw and H(x, w) = (x + √(x² + w²)) / 2
    ramp(x, a, b)  0 up to x = a, rising evenly to 1 at b; B = ramp(M, 5.8, 7)
    D, X  the hypocentre's depth, and the distance to the fault, in km
    R     √(X² + 6²) + 3·10^(0.4·(M − 6)) km: near a large fault, shaking stops growing
    P     0 with only a hypocentre, and ramp(M, 5.5, 6.5) with planes: the nearest edge of a plane
          shakes less than the same distance from a hypocentre
    i, s  the weights of interface and slab; c = 1 − i − s is that of crustal
    p, f  the parts of i + s that are the Pacific and the Philippine Sea plate's
    L1, L2  the ray's lengths in and above the Pacific slab, times X over the hypocentral distance
    g     ramp(D, 100, 300)
    G     (M − 3.6) / 3, with M held from 4 to the edition's `softest_magnitude`: larger events have
          the long waves that soil amplifies
    V, T  the logarithms of the site's velocity and of the terrain's, from soil.py

The named coefficients are in each edition's JSON; the numbers are our choice. The maps are added to
the level, which scatters normally, and `BEND` turns it into the intensity.
"""

from math import log10

import numpy as np

from gridcalc.model.arrays import Singles
from gridcalc.model.jit import kernel
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.paths.rupture import mean_depth_km
from gridcalc.model.relations.arithmetic import LN10
from gridcalc.model.relations.bend import Bend
from gridcalc.model.relations.gridcalc2026.formula import (
    MW_SHARE,
    family_weights,
    hinge,
    share_from_fault,
)
from gridcalc.model.relations.national.editions import Edition
from gridcalc.model.source import Source

f32 = np.float32

# Steeper under 1.25, where stations stop reporting, and flatter from 4.5, as soil yields.
BEND = Bend(levels=(0.8, 1.25, 4.5, 5.67, 6.48, 7.45), intensities=(0.5, 1.25, 4.5, 5.5, 6.0, 6.5))
GREAT_MAGNITUDE, GREAT_LOSS = 7.4, 0.3
LEAST_KM, NEAR_KM, NEAR_GROWTH = 6.0, 3.0, 0.4
# Between these, waves reflected from the Moho slow the decay of a crustal event.
MOHO_FROM, MOHO_TO = log10(45 / 100), log10(125 / 100)

# What differs from site to site. A term is one of these, times a number that the event sets.
QUANTITIES = ("one", "log_r", "near", "moho", "past_moho", "x", "avs30", "terrain", "path", "wedge")
# What a coefficient is multiplied by: one of `QUANTITIES`, times a factor set by the event.
ScaledQuantity = tuple[str, float]


def ramp(value: float, start: float, end: float) -> float:
    """0 for a `value` up to `start`, rising evenly to 1 at `end`."""
    return 0 if value <= start else 1 if value >= end else (value - start) / (end - start)


def magnitude(source: Source) -> float:
    """M = m − 0.3·H(m − 7.4, 0.6) of `source`, where m = 0.8·Mj + 0.2·Mw."""
    blend = (1 - MW_SHARE) * source.mj + MW_SHARE * source.mw
    return blend - GREAT_LOSS * hinge(blend - GREAT_MAGNITUDE, 0.6)


def terms(source: Source, edition: Edition) -> dict[str, ScaledQuantity]:
    """The terms for `source` in an `edition`, with their signs, by their coefficients' names."""
    crustal, pacific, philippine = family_weights(source).values()
    m, depth_km, has_planes = magnitude(source), source.depth_km, source.fault_corners is not None
    softness = (min(max(m, 4), edition.softest_magnitude) - 3.6) / 3
    subduction, large, plane = 1 - crustal, ramp(m, 5.8, 7), has_planes * ramp(m, 5.5, 6.5)
    deep_size = ramp(depth_km, 70, 170) * min(max(m - 5.5, -1), 2)
    return {
        "constant": ("one", 1),
        "interface": ("one", source.interface_weight),
        "slab": ("one", source.slab_weight),
        "philippine": ("one", philippine),
        "magnitude": ("one", m - 6),
        "depth": ("one", min(depth_km, 100)),
        "great_depth": ("one", max(depth_km - 100, 0)),
        "crustal_depth": ("one", crustal * min(depth_km, 30)),
        "spreading": ("log_r", -1),
        "moho": ("moho", crustal),
        "past_moho": ("past_moho", -crustal),
        "plane": ("near", -crustal * plane),
        "crustal_path": ("x", -crustal),
        "philippine_path": ("x", -philippine),
        "pacific_path": ("path", -pacific),
        "pacific_wedge": ("wedge", -pacific),
        "deep_wedge": ("wedge", -pacific * ramp(depth_km, 100, 300)),
        "avs30": ("avs30", -softness),
        "terrain": ("terrain", -softness),
        "large_crustal": ("one", -crustal * large),
        "large_interface": ("one", -source.interface_weight * large),
        "large_slab": ("one", -source.slab_weight * large),
        "great": ("one", source.interface_weight * ramp(m, 7, 8.2)),
        "deep_magnitude": ("one", deep_size),
        "near_depth": ("near", crustal * (min(mean_depth_km(source), 30) - 12)),
        "magnitude_spreading": ("log_r", 6 - min(m, 7.5)),
        "subduction_far": ("moho", subduction),
        "large_far": ("moho", large),
        "crustal_plane": ("one", -crustal * plane),
        "subduction_plane": ("one", -subduction * has_planes * ramp(m, 6, 8.2)),
    }


def weights_of(source: Source, edition: Edition, coefficients: dict[str, float]) -> Singles:
    """Gathers the terms of one earthquake, so that level = Σ weight·quantity.

    Args:
        source: The earthquake.
        edition: Which fit it is.
        coefficients: The fitted coefficients, by their names in the formula.

    Returns:
        The weight of each of `QUANTITIES`.
    """
    weights = dict.fromkeys(QUANTITIES, 0.0)
    for name, (quantity, factor) in terms(source, edition).items():
        weights[quantity] += coefficients.get(name, 0) * factor
    return np.array([*weights.values()], dtype=np.float32)


def log_distance(source: Source, paths: Paths) -> Singles:
    """`log_distance_at` for `source`, at the rupture distances of `paths`."""
    return log_distance_at(source, paths.rupture_km)


def log_distance_at(source: Source, x_km: Singles) -> Singles:
    """log(R / 100 km), where R = √(X² + 6²) + 3·10^(0.4·(M − 6)) km.

    Args:
        source: The earthquake.
        x_km: The shortest distances X to the fault, in km.
    """
    near_km = NEAR_KM * 10 ** (NEAR_GROWTH * (magnitude(source) - 6))
    result = _hundreds_of_km(x_km, f32(near_km))
    np.log(result, out=result)
    result *= f32(1 / LN10)
    return result


def level_of(weights: Singles, log_r: Singles, velocities: Singles, paths: Paths) -> Singles:
    """The formula's level, Σ weight·quantity, before the maps are added.

    Args:
        weights: The event's, from `weights_of`.
        log_r: log(R / 100 km) at each site, from `log_distance`.
        velocities: V and T at each site, from soil.py.
        paths: The distances from the earthquake to the sites, in km.

    Returns:
        The level at each site, in intensity units.
    """
    level = _level(weights, log_r, paths.rupture_km, *velocities)
    path, wedge = weights[-2:]
    if path or wedge:
        rays = paths._through("pacific")
        _add_slab(level, path, wedge, *rays, paths.rupture_km, paths.hypocentral_km)
    return level


@kernel
def _hundreds_of_km(x_km: Singles, near_km: np.float32) -> Singles:
    """R / 100 km."""
    result = np.empty_like(x_km)
    for i in range(len(x_km)):
        result[i] = (np.sqrt(x_km[i] * x_km[i] + f32(LEAST_KM**2)) + near_km) * f32(0.01)
    return result


@kernel
def _level(
    weights: Singles, log_r: Singles, x_km: Singles, avs30: Singles, terrain: Singles
) -> Singles:
    """The level without the terms in L1 and L2. `avs30` and `terrain` are logarithms."""
    one, spreading, near, moho, past_moho, per_km, per_avs30, per_terrain = weights[:-2]
    level = np.empty_like(log_r)
    for i in range(len(level)):
        level[i] = (
            one
            + spreading * log_r[i]
            + near * max(f32(MOHO_TO) - log_r[i], f32(0))
            + moho * max(log_r[i] - f32(MOHO_FROM), f32(0))
            + past_moho * max(log_r[i] - f32(MOHO_TO), f32(0))
            + per_km * x_km[i]
            + per_avs30 * avs30[i]
            + per_terrain * terrain[i]
        )
    return level


@kernel
def _add_slab(
    level: Singles,
    path: np.float32,
    wedge: np.float32,
    l1_km: Singles,
    l2_km: Singles,
    x_km: Singles,
    hypocentral_km: Singles,
) -> None:
    """Adds the terms in L1 and L2 to the level, in place."""
    for i in range(len(level)):
        share = share_from_fault(x_km[i], hypocentral_km[i])
        level[i] += share * (path * (l1_km[i] + l2_km[i]) + wedge * l2_km[i])
