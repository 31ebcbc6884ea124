"""The tops of the Pacific and Philippine Sea slabs, and the types of earthquake round them."""

from functools import cache

from gridcalc.data import FOLDER
from gridcalc.model.slab.surface import Slabs, SlabSurface

__all__ = ["SlabSurface", "Slabs", "bundled_slabs"]


@cache
def bundled_slabs() -> Slabs:
    """The two slabs' tops that ship with gridcalc."""
    return Slabs(
        pacific=SlabSurface.load(FOLDER / "slab_pacific.npz"),
        philippine=SlabSurface.load(FOLDER / "slab_philippine.npz"),
    )
