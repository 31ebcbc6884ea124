"""Users' grids of the slabs' tops."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike

from gridcalc.model.slab import Slabs, bundled_slabs


def load_slabs(files: Sequence[str | PathLike[str]] = ()) -> Slabs:
    """The bundled slabs, with each plate that the files show replaced by those files."""
    if not files:
        return bundled_slabs()
    from gridcalc.inputs.slabs.plates import surfaces_by_plate

    return replace(bundled_slabs(), **surfaces_by_plate(files, bundled_slabs()))
