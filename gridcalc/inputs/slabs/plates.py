"""Work out which plate each of the user's grids shows, and join the grids of each plate."""

import logging
from collections.abc import Sequence
from os import PathLike

import numpy as np
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.slabs.grids import MOST_NODES, DepthGrid, read_grid
from gridcalc.messages import Message
from gridcalc.model.geodesy import Floats
from gridcalc.model.slab.surface import PLATE_NAMES, Slabs, SlabSurface

logger = logging.getLogger(__name__)

_ON_NODE = 0.01  # of a step: coordinates saved in single precision are this far out
_NEAR_SLAB_KM = 50


def surfaces_by_plate(
    files: Sequence[str | PathLike[str]], bundled: Slabs
) -> dict[str, SlabSurface]:
    """The surface of each plate that the grids show, under `pacific` or `philippine`.

    Args:
        files: Grids of depth. Several of one plate are joined.
        bundled: The bundled slabs, against which each grid's plate is recognised.
    """
    grids: dict[str, list[DepthGrid]] = {}
    for file in files:
        grid = read_grid(file)
        plate = _plate_of(grid, bundled)
        logger.info("%s is taken as the top of the %s slab", file, PLATE_NAMES[plate])
        grids.setdefault(plate, []).append(grid)
    surfaces = {plate: _join(parts) for plate, parts in grids.items()}
    for plate, surface in surfaces.items():
        _warn_if_partial(plate, surface, getattr(bundled, plate))
    return surfaces


def _plate_of(grid: DepthGrid, bundled: Slabs) -> str:
    """The bundled slab that the grid covers better; where the two overlap, the nearer in depth."""
    rows, columns = np.nonzero(np.isfinite(grid.depth_km))
    every = slice(None, None, len(rows) // 20_000 + 1)
    rows, columns = rows[every], columns[every]
    lon, lat, depth_km = grid.lon[columns], grid.lat[rows], grid.depth_km[rows, columns]
    likeness = {}
    for plate in PLATE_NAMES:
        surface = getattr(bundled, plate)
        over = surface.km_off_map(lon, lat) < _NEAR_SLAB_KM
        ratio = (depth_km + 10) / (surface.depth_at(lon, lat) + 10)
        likeness[plate] = np.mean(over * np.minimum(ratio, 1 / ratio) ** 2)
    other, best = sorted(likeness, key=lambda plate: likeness[plate])
    if likeness[best] < 0.01:
        raise InputError(Message("inputs.slab_unknown"), grid.file)
    if likeness[other] > 0.8 * likeness[best]:
        raise InputError(Message("inputs.slab_ambiguous"), grid.file)
    return best


def _join(grids: list[DepthGrid]) -> SlabSurface:
    """One surface on the nodes of the finest grid. Where grids overlap, the later one wins."""
    steps = [min(_step(grid.lon), _step(grid.lat)) for grid in grids]
    step_deg = min(steps)
    finest = grids[steps.index(step_deg)]
    lon = _common_axis([grid.lon for grid in grids], finest.lon[0], step_deg)
    lat = _common_axis([grid.lat for grid in grids], finest.lat[0], step_deg)
    if len(lon) * len(lat) > MOST_NODES:
        cause = Message("inputs.slab_too_fine", step=step_deg, most=MOST_NODES)
        raise InputError(cause, finest.file)
    depth_km = np.full((len(lat), len(lon)), np.nan, dtype=np.float32)
    for grid in grids:
        part = _resample(_resample(grid.depth_km, grid.lat, lat).T, grid.lon, lon).T
        if not np.isfinite(part).any():
            raise InputError(Message("inputs.slab_scattered"), grid.file)
        np.copyto(depth_km, part, where=np.isfinite(part))
    return SlabSurface.continued(float(lon[0]), float(lat[0]), step_deg, depth_km)


def _step(axis: Floats) -> float:
    return round(float(axis[-1] - axis[0]) / (len(axis) - 1), 10)


def _common_axis(axes: list[Floats], anchor: float, step_deg: float) -> Floats:
    first = np.ceil((min(axis[0] for axis in axes) - anchor) / step_deg - _ON_NODE)
    last = np.floor((max(axis[-1] for axis in axes) - anchor) / step_deg + _ON_NODE)
    return anchor + np.arange(first, last + 1) * step_deg


def _resample(values: NDArray, old: Floats, new: Floats) -> NDArray:
    """Linear interpolation between rows. A row that falls on an old one is copied, gaps and all."""
    lower = np.clip(np.searchsorted(old, new) - 1, 0, len(old) - 2)
    share = ((new - old[lower]) / (old[lower + 1] - old[lower])).astype(np.float32)
    result = values[lower] + share[:, None] * (values[lower + 1] - values[lower])
    result[(share < 0) | (share > 1)] = np.nan
    for side in (0, 1):
        on_node = np.abs(share - side) < _ON_NODE
        result[on_node] = values[lower[on_node] + side]
    return result


def _warn_if_partial(plate: str, surface: SlabSurface, bundled: SlabSurface) -> None:
    lon, lat = bundled.nodes()
    under_japan = bundled.mapped & (lat > 24) & (lat < 46) & (lon < 149)
    missing = np.mean(surface.km_off_map(lon[under_japan], lat[under_japan]) > _NEAR_SLAB_KM)
    if missing > 0.1:
        key = "inputs.pacific_partial" if plate == "pacific" else "inputs.philippine_partial"
        logger.warning(Message(key, percent=100 * missing))
