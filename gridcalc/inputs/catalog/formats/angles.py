"""Strike, dip and rake for formats that give only a moment tensor or corners."""

import numpy as np
from numpy.typing import ArrayLike

from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.outlines import normals_and_turns
from gridcalc.model.geodesy import Floats, local_frame

# Ours: planes that lie within about 20° of their mean have one strike and dip.
_LEAST_ALIKE = 0.88


def nodal_plane(tensor: ArrayLike) -> tuple[float, float, float]:
    """The nodal plane of gentler dip of a moment tensor's best double couple.

    Args:
        tensor: Mrr, Mtt, Mpp, Mrt, Mrp and Mtp (r up, t south, p east), in any one unit.

    Returns:
        Its strike, dip and rake in degrees.
    """
    rr, tt, pp, rt, rp, tp = np.asarray(tensor, dtype=float)
    east_north_up = [[pp, -tp, rp], [-tp, tt, -rt], [rp, -rt, rr]]
    pressure, _, tension = np.linalg.eigh(east_north_up).eigenvectors.T
    slip, normal = sorted([tension + pressure, tension - pressure], key=lambda v: abs(v[2]))
    slip, normal = np.array([slip, normal]) * np.sign(normal[2] or 1) / np.sqrt(2)
    strike, dip = _strike_and_dip(normal)
    along = np.array([np.sin(np.radians(strike)), np.cos(np.radians(strike)), 0])
    return strike, dip, np.degrees(np.arctan2(slip @ np.cross(normal, along), slip @ along))


def add_strike_and_dip(draft: Draft, row: int) -> None:
    """Give an event the mean strike and dip of its planes, if they are nearly parallel.

    Its tectonic type is judged by them.
    """
    if (corners := draft.fault_corners.get(row)) is None:
        return
    normals = normals_and_turns(corners)[0] @ local_frame(*corners[len(corners) // 2, 0, :2]).T
    areas = np.linalg.norm(normals, axis=1)
    # An eigenvector, since a vertical plane's normal may point either way.
    shares, axes = np.linalg.eigh(normals.T @ (normals / areas[:, None]) / areas.sum())
    if shares[2] >= _LEAST_ALIKE:
        strike, dip = _strike_and_dip(axes[:, 2] * np.sign(axes[2, 2] or 1))
        draft.table.loc[row, ["strike", "dip"]] = round(strike) % 360, round(dip)


def _strike_and_dip(upward: Floats) -> tuple[float, float]:
    east, north, up = upward
    strike, dip = np.degrees(np.arctan2([-north, np.hypot(east, north)], [east, up]))
    return strike % 360, dip
