"""The warning that a map's cells are finer than the ground under them."""

import numpy as np

from gridcalc.messages import Message, joined
from gridcalc.model.mesh.codes import Mesh
from gridcalc.model.site.stack import Ground

# A raster's pixels are seldom just the size of a cell.
_LEAST_RATIO = 1.5


def coarse_ground_cautions(ground: Ground, mesh: Mesh) -> list[Message]:
    """Warns if any cell under 1 km has the bundled proxy, or a coarser table or raster."""
    is_coarse = ground.side_m > _LEAST_RATIO * mesh.side_m
    if not (mesh.halvings and is_coarse.any()):
        return []
    return [
        Message(
            "mesh.coarse_ground",
            size_m=mesh.side_m,
            count=int(is_coarse.sum()),
            places=len(is_coarse),
            side_km=float(f"{ground.side_m.max() / 1000:.2g}"),
            sources=joined(ground.labels[n] for n in np.unique(ground.source[is_coarse])),
        )
    ]
