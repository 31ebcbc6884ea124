"""Reads users' grids of the depth to the top of a subducting slab."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike

from gridcalc.model.slab import Slabs, bundled_slabs


def load_slabs(files: Sequence[str | PathLike[str]] = ()) -> Slabs:
    """The bundled slabs, with each plate that the files show replaced by those files.

    Args:
        files: NetCDF or GeoTIFF grids of depth, in km or m. Where two overlap, the later wins.

    Raises:
        InputError: If a grid cannot be read, or fits neither plate.
    """
    if not files:
        return bundled_slabs()
    from gridcalc.inputs.slabs.plates import surfaces_by_plate

    return replace(bundled_slabs(), **surfaces_by_plate(files, bundled_slabs()))
