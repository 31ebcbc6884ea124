"""From the user's files to an `Impact`, with a warning of whatever the map does not cover."""

import logging
from collections.abc import Sequence

import numpy as np

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.census import read_exposure
from gridcalc.inputs.exposure.municipalities import read_municipalities
from gridcalc.results.impact.counts import Impact
from gridcalc.store.maps import Maps

logger = logging.getLogger(__name__)

_SHOWN_SQUARES = 8


def impact_of(
    maps: Maps,
    exposure_files: Sequence[str] | None = None,
    wooden_share: float | None = None,
    municipality_files: Sequence[str] | None = None,
) -> Impact:
    if wooden_share is not None and not exposure_files:
        raise InputError("--wooden-share is a share of the households in --exposure; give that too")
    exposure = read_exposure(exposure_files, wooden_share) if exposure_files else None
    listed = read_municipalities(municipality_files) if municipality_files else None
    if listed and not np.isin(listed.cells, maps.cells).any():
        raise InputError("none of the listed cells is in the store", listed.files[0])
    impact = Impact(maps, exposure, listed)
    for name, values in impact.counts.items():
        if outside := impact.outside(name):
            logger.warning(
                "%s of %s %s are in cells that the store lacks; they are counted as outside",
                f"{outside:,.0f}",
                f"{values.sum():,.0f}",
                name.replace("_", " "),
            )
    if impact.uncovered.any():
        squares = [str(square) for square in np.unique(maps.cells[impact.uncovered] // 10_000)]
        logger.warning(
            "the exposure has no rows for %s of the store's %s cells, where nobody is counted "
            "(first-level meshes %s)",
            f"{impact.uncovered.sum():,}",
            f"{len(maps.cells):,}",
            ", ".join(squares[:_SHOWN_SQUARES] + ["…"] * (len(squares) > _SHOWN_SQUARES)),
        )
    return impact
