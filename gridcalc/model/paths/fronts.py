"""The share of each epicentral line behind the volcanic front: Takai (2005), eqs. 4.1 and 4.2.

In a gnomonic projection about the epicentre every great circle is straight, so the crossings are
exact. The front's segments are sorted into sectors first, and a site meets only those of its own.
"""

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.arrays import Floats, Singles
from gridcalc.model.geodesy import EARTH_RADIUS_KM, local_frame, unit_vectors
from gridcalc.model.jit import kernel
from gridcalc.model.paths.polar import FULL_TURN, bearing_of
from gridcalc.model.site.sites import Sites

SECTORS = 256
# Keeps an epicentre given on a vertex of the front off it, where its side would be undefined.
_NUDGE_DEG = 1.1e-7


def back_arc_outline(front: Floats) -> Floats:
    """Closes a volcanic front into a ring around its back-arc side, which is the continent's.

    Args:
        front: The front's vertices, as rows of longitude and latitude in degrees.

    Returns:
        The ring's vertices, in the same form.
    """
    south_to_north = front if front[0, 1] < front[-1, 1] else front[::-1]
    (south_lon, _), (north_lon, _) = south_to_north[0], south_to_north[-1]
    far_side = [(north_lon, 65.0), (100.0, 65.0), (100.0, 5.0), (south_lon, 5.0)]
    return np.vstack([south_to_north, far_side])


def back_arc_share(outline: Floats, lon: float, lat: float, sites: Sites) -> Singles:
    """Δ2/Δ of Takai (2005), eq. 4.2: the back-arc part of the epicentral distance, over the whole.

    Summing over every crossing of the front is ours, as is the value at the epicentre: 1 behind the
    front and 0 before it.

    Args:
        outline: The back-arc side, from `back_arc_outline`.
        lon, lat: The epicentre, in degrees.
        sites: The sites.

    Returns:
        A share from 0 to 1 for each site.
    """
    frame = local_frame(lon + _NUDGE_DEG, lat + _NUDGE_DEG / 3)
    east, north, up = frame @ unit_vectors(*outline.T)
    x, y, z = sites.vectors
    return _back_arc_shares(east / up, north / up, frame, x, y, z)


@kernel
def _back_arc_shares(
    east: Floats, north: Floats, frame: Floats, x: Floats, y: Floats, z: Floats
) -> Singles:
    """Δ2/Δ at the sites' unit vectors x, y and z. `east` and `north` are the projected ring."""
    members, counts = _sort_into_sectors(east, north)
    shares = np.empty(len(x), dtype=np.float32)
    crossings = np.empty(len(east))
    for i in range(len(x)):
        to_east = frame[0, 0] * x[i] + frame[0, 1] * y[i]
        to_north = frame[1, 0] * x[i] + frame[1, 1] * y[i] + frame[1, 2] * z[i]
        up = frame[2, 0] * x[i] + frame[2, 1] * y[i] + frame[2, 2] * z[i]
        across = np.sqrt(to_east * to_east + to_north * to_north)
        if across * EARTH_RADIUS_KM < 1e-6:
            to_east, to_north, across = 0.0, 1e-12, 1e-12
        sector = _sector(to_east, to_north)
        found = 0
        for k in range(counts[sector]):
            a = members[sector, k]
            b = (a + 1) % len(east)
            side_a = to_east * north[a] - to_north * east[a]
            side_b = to_east * north[b] - to_north * east[b]
            if (side_a > 0) != (side_b > 0):
                tangent = across * (east[a] * north[b] - north[a] * east[b]) / (side_b - side_a)
                if tangent > 0:
                    place = found
                    while place > 0 and crossings[place - 1] < tangent:
                        crossings[place] = crossings[place - 1]
                        place -= 1
                    crossings[place] = tangent
                    found += 1
        # Far out the line is outside the ring, so inward it enters and leaves in turn.
        share = 0.0
        for k in range(found):
            inside = crossings[k] * up < across
            reach = np.arctan(crossings[k]) / np.arctan2(across, up) if inside else 1.0
            share += -reach if k % 2 else reach
        shares[i] = share
    return shares


@kernel
def _sector(east: float, north: float) -> int:
    bearing = bearing_of(np.float32(east), np.float32(north))
    return min(int(bearing * (SECTORS / FULL_TURN)), SECTORS - 1)


@kernel
def _sort_into_sectors(east: Floats, north: Floats) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """For each sector round the epicentre, the ring's segments that touch it, and their number."""
    members = np.empty((SECTORS, len(east)), dtype=np.int32)
    counts = np.zeros(SECTORS, dtype=np.int32)
    for a in range(len(east)):
        b = (a + 1) % len(east)
        start, end = _sector(east[a], north[a]), _sector(east[b], north[b])
        if east[a] * north[b] - north[a] * east[b] > 0:
            start, end = end, start
        # One spare sector on each side absorbs rounding.
        for step in range(min((end - start) % SECTORS + 3, SECTORS)):
            sector = (start - 1 + step) % SECTORS
            members[sector, counts[sector]] = a
            counts[sector] += 1
    return members, counts
