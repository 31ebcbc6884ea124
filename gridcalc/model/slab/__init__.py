"""The tops of the Pacific and Philippine Sea slabs: bundled fits, or the user's grids."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from os import PathLike

from gridcalc.data import FOLDER
from gridcalc.model.slab.surface import Slabs, SlabSurface

__all__ = ["SlabSurface", "Slabs", "load_slabs"]


@cache
def _bundled() -> Slabs:
    return Slabs(
        pacific=SlabSurface.load(FOLDER / "slab_pacific.npz"),
        philippine=SlabSurface.load(FOLDER / "slab_philippine.npz"),
    )


def load_slabs(files: Sequence[str | PathLike[str]] = ()) -> Slabs:
    """The bundled slabs, with each plate that the files show replaced by those files."""
    if not files:
        return _bundled()
    from gridcalc.inputs.slabs.plates import surfaces_by_plate

    return replace(_bundled(), **surfaces_by_plate(files, _bundled()))
