"""Faults whose segments may break together (SIM), and how their earthquakes are shared out.

No file says which segments a joint earthquake has, or how its chance was found. The segments are
told by their positions. The two rules are inferred from the 2017 files, which they reproduce.
"""

from collections.abc import Mapping

import numpy as np

from gridcalc.inputs.sources.jshis.activity import JOINT, SEGMENTS, Activity
from gridcalc.inputs.sources.jshis.builder import Fault
from gridcalc.inputs.sources.jshis.occurrence import STATED_WINDOWS, Window, modelled_counts
from gridcalc.model.arrays import Floats
from gridcalc.model.hazard import renewal
from gridcalc.model.paths.faults import corner_positions, patches

# By the code of each joint earthquake, those of its segments.
Cluster = dict[str, list[str]]

_PATCH_KM = 3.0
# A segment is part of a joint earthquake if most of it lies this near.
_NEAR_KM, _MOST = 3.0, 0.7


def find_clusters(rows: Mapping[str, Activity], faults: Mapping[str, Fault]) -> list[Cluster]:
    """The joint earthquakes among one file's `faults`, in sets that share no segment."""
    joints = [code for code in faults if rows[code].process == JOINT]
    segments = [code for code in faults if rows[code].process in SEGMENTS]
    segments = segments or [code for code in faults if code not in joints]
    points = {code: _points(faults[code]) for code in [*joints, *segments]} if joints else {}
    clusters: list[Cluster] = []
    for joint in joints:
        cluster = {joint: [code for code in segments if _lies_on(points[code], points[joint])]}
        for other in [other for other in clusters if members(other) & members(cluster)]:
            clusters.remove(other)
            cluster = other | cluster
        clusters.append(cluster)
    return clusters


def members(cluster: Cluster) -> set[str]:
    """The codes of all its segments."""
    return {code for codes in cluster.values() for code in codes}


def is_shared_in_file(cluster: Cluster, rows: Mapping[str, Activity]) -> bool:
    """Whether a segment's stated chances are of its breaking alone, not of its breaking at all."""
    return all(rows[code].process in SEGMENTS for code in members(cluster))


def shared_counts(
    cluster: Cluster, rows: Mapping[str, Activity], window: Window
) -> dict[str, Floats] | None:
    """The counts of each joint earthquake and of each segment alone, or None if unknown."""
    whole = _whole_counts(cluster, rows, window)
    if whole is None or any(len(codes) < 2 for codes in cluster.values()):
        return None
    if is_shared_in_file(cluster, rows):
        joint = _by_halves(cluster, whole)
    else:
        joint = _by_coincidence(cluster, rows, whole)
    alone = {}
    for code, counts in whole.items():
        taken = sum(renewal.expected_number(joint[j]) for j in cluster if code in cluster[j])
        alone[code] = renewal.thinned(counts, 1 - _share(taken, renewal.expected_number(counts)))
    return alone | joint


def _whole_counts(
    cluster: Cluster, rows: Mapping[str, Activity], window: Window
) -> dict[str, Floats] | None:
    found = {code: modelled_counts(rows[code], window) for code in sorted(members(cluster))}
    whole = {code: counts for code, counts in found.items() if counts is not None}
    return whole if len(whole) == len(found) else None


def _by_halves(cluster: Cluster, whole: dict[str, Floats]) -> dict[str, Floats]:
    """On land, half of a segment's earthquakes are its own, and half are there to be shared.

    The least active segment shares its half equally among its joint earthquakes and itself. The
    next does the same with what is left of its half, and so on.
    """
    expected = {code: renewal.expected_number(counts) for code, counts in whole.items()}
    left = {code: number / 2 for code, number in expected.items()}
    joint: dict[str, Floats] = {}
    for code in sorted(expected, key=lambda code: expected[code]):
        unset = [j for j in cluster if code in cluster[j] and j not in joint]
        each = max(left[code], 0.0) / (len(unset) + 1)
        for j in unset:
            joint[j] = renewal.thinned(whole[code], _share(each, expected[code]))
            for segment in cluster[j]:
                left[segment] -= each
    return joint


def _by_coincidence(
    cluster: Cluster, rows: Mapping[str, Activity], whole: dict[str, Floats]
) -> dict[str, Floats]:
    """At a trench, segments that all break in a window do so together with a fixed chance."""
    at_epoch = _whole_counts(cluster, rows, STATED_WINDOWS[0]) or whole
    joint = {}
    for j, codes in cluster.items():
        all_break = renewal.fewest([at_epoch[code] for code in codes]).sum()
        chance = _share(rows[j].stated[0], all_break)
        joint[j] = renewal.thinned(renewal.fewest([whole[code] for code in codes]), chance)
    return joint


def _share(part: float, whole: float) -> float:
    return min(part / whole, 1.0) if whole > 0 else 0.0


def _points(fault: Fault) -> Floats:
    return corner_positions(patches(fault.corners, _PATCH_KM)[0])


def _lies_on(segment: Floats, joint: Floats) -> bool:
    if (segment.min(axis=0) > joint.max(axis=0) + _NEAR_KM).any():
        return False
    if (segment.max(axis=0) < joint.min(axis=0) - _NEAR_KM).any():
        return False
    sample = segment[:: max(len(segment) // 100, 1)]
    apart_km = np.linalg.norm(sample[:, None] - joint, axis=2).min(axis=1)
    return bool((apart_km < _NEAR_KM).mean() >= _MOST)
