"""How much a focal mechanism looks like slip on the top of a slab."""

import numpy as np
from numpy.typing import ArrayLike

from gridcalc.model.arrays import Floats
from gridcalc.model.slab.surface import KM_PER_DEGREE, SlabSurface

_SLOPE_SPAN_DEG = 0.3


def ramp(value: ArrayLike, start: ArrayLike, end: ArrayLike) -> Floats:
    """A smooth step, 3t² − 2t³ with t = (value − start) / (end − start) held to 0–1.

    Args:
        value: The quantity, in any unit.
        start, end: Where the step is 0 and where it is 1, in that unit. Either may be the greater.
    """
    share = np.clip(np.subtract(value, start) / np.subtract(end, start), 0, 1)
    return share * share * (3 - 2 * share)


def slab_normal(surface: SlabSurface, lon: Floats, lat: Floats) -> Floats:
    """The upward unit normal of a slab's top, from its slope over 0.3°.

    Args:
        surface: The slab's top.
        lon, lat: Longitudes and latitudes, in degrees.

    Returns:
        Shape (3, points): east, north and up.
    """
    half = _SLOPE_SPAN_DEG / 2
    east = surface.depth_at(lon + half, lat) - surface.depth_at(lon - half, lat)
    north = surface.depth_at(lon, lat + half) - surface.depth_at(lon, lat - half)
    up = np.full_like(north, _SLOPE_SPAN_DEG * KM_PER_DEGREE)
    return _unit(np.array([east / np.cos(np.radians(lat)), north, up]))


def thrust_evidence(
    strike: Floats, dip: Floats, rake: Floats, top_normal: Floats, heading_deg: ArrayLike
) -> Floats:
    """How far each focal mechanism is that of a thrust on the plate boundary. The rule is ours.

    With n and u the fault's unit normal and slip, and N and U those of a thrust on the slab's top,
    the likeness of the two moment tensors is (n·N)(u·U) + (n·U)(u·N). A thrust needs a likeness
    over 0.6–0.85, and a nodal plane within 35°–20° of the top. Either nodal plane gives the same
    answer.

    Args:
        strike, dip, rake: In degrees, with NaN where unknown.
        top_normal: N, as `slab_normal` gives it.
        heading_deg: The way the sinking plate moves, in degrees clockwise from north.

    Returns:
        From +1, slip on the plate boundary, to −1, anything else; 0 where the angles are unknown.
    """
    strike, dip, rake = np.radians([strike, dip, rake])
    along = np.array([np.sin(strike), np.cos(strike), np.zeros_like(strike)])
    normal = np.array([np.cos(strike) * np.sin(dip), -np.sin(strike) * np.sin(dip), np.cos(dip)])
    slip = np.cos(rake) * along + np.sin(rake) * np.cross(normal, along, axis=0)

    parallel = _dot(normal, top_normal)

    def likeness(heading: Floats) -> Floats:
        """The product of the two moment tensors: cos 2θ for planes that differ by θ in dip."""
        east, north = -np.sin(heading), -np.cos(heading)  # the upper plate slips the other way
        rise = -(east * top_normal[0] + north * top_normal[1]) / top_normal[2]
        top_slip = _unit(np.array(np.broadcast_arrays(east, north, rise)))
        return parallel * _dot(slip, top_slip) + _dot(normal, top_slip) * _dot(slip, top_normal)

    # Scenarios often give a rake of 90° where the plates really meet at a slant. The term added
    # to the slope settles the direction where the top is flat.
    heading = np.radians(np.asarray(heading_deg, float))
    down_dip = np.arctan2(
        top_normal[0] + 0.02 * np.sin(heading), top_normal[1] + 0.02 * np.cos(heading)
    )
    slips_alike = ramp(np.maximum(likeness(heading), likeness(down_dip)), 0.6, 0.85)
    lies_alike = _aligned(np.maximum(np.abs(parallel), np.abs(_dot(slip, top_normal))))
    whole = 2 * np.minimum(slips_alike, lies_alike) - 1
    # With no rake, strike and dip are those of the fault itself.
    plane = 2 * _aligned(np.abs(parallel)) - 1
    # A rake alone can rule a thrust out, but cannot tell which thrust it is.
    sense = -ramp(np.sin(rake), 0.3, 0)
    known = [np.isfinite(evidence) for evidence in (whole, plane, sense)]
    return np.select(known, [whole, plane, sense], 0.0)


def _aligned(cosine: Floats) -> Floats:
    return ramp(cosine, np.cos(np.radians(35)), np.cos(np.radians(20)))


def _dot(a: Floats, b: Floats) -> Floats:
    return (a * b).sum(axis=0)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=0)
