"""Slab2's surfaces, with the Pacific slab's seam closed and our own fit added under Boso."""

import io
from pathlib import Path

import h5py
import numpy as np
import shapely
from scipy.interpolate import RBFInterpolator

from gridcalc.model.slab import Slabs, SlabSurface
from tools.bundle.packages import STREC

STEP_DEG = 0.05
# West, south, east and north of all that Slab2 maps.
PACIFIC_BOUNDS = (128, 10, 165, 58)
PHILIPPINE_BOUNDS = (120, 22, 143, 39)
_FILES = {"kur": "02.24.18", "izu": "02.24.18", "ryu": "02.26.18"}

# kur and izu share one row of nodes, and differ there by up to 9 km.
SEAM_LAT, SEAM_HALF_WIDTH_DEG = 35.0, 0.25

# Slab2 stops at 139.9°E. Our outline goes on along the Sagami Trough to the triple junction,
# and back along the line where the slab meets the Pacific slab.
_BOSO_OUTLINE = shapely.Polygon(
    [
        (139.9, 34.72), (140.5, 34.6), (141.2, 34.4), (141.85, 34.25),
        (141.6, 35.0), (141.0, 35.7), (140.3, 36.3), (139.9, 36.3),
    ]
)  # fmt: skip
# Longitude, latitude and depth in km on our own fit, which docs/data.md describes. They begin
# 60 km from Slab2's edge, which lies a few km deeper, so that the two meet gently.
BOSO_DEPTHS_KM = np.array(
    [
        (140.6, 35.8, 51.7), (140.8, 35.6, 39.9), (141.0, 35.4, 31.0), (141.0, 35.2, 22.1),
        (140.8, 35.0, 14.2), (141.2, 35.0, 17.2), (141.0, 34.8, 11.1), (141.4, 34.8, 13.3),
        (140.6, 34.6, 6.7), (141.0, 34.6, 8.0), (141.6, 34.6, 10.2), (141.2, 34.4, 6.3),
        (141.8, 34.4, 7.9),
    ]
)  # fmt: skip
_SLAB2_EDGE_FROM_LON = 139.7


def build_slabs(packages: Path) -> Slabs:
    kur, izu = (_slab2(packages, name, PACIFIC_BOUNDS) for name in ("kur", "izu"))
    pacific = SlabSurface.continued(*PACIFIC_BOUNDS[:2], STEP_DEG, _without_seam(kur, izu))
    ryu = _slab2(packages, "ryu", PHILIPPINE_BOUNDS)
    philippine = SlabSurface.continued(*PHILIPPINE_BOUNDS[:2], STEP_DEG, _with_boso(ryu, pacific))
    return Slabs(pacific, philippine)


def _nodes(bounds: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    west, south, east, north = (round(limit / STEP_DEG) for limit in bounds)
    return np.meshgrid(np.arange(west, east + 1) * STEP_DEG, np.arange(south, north + 1) * STEP_DEG)


def _slab2(packages: Path, name: str, bounds: tuple[int, ...]) -> np.ndarray:
    """Depths in km at the nodes within the bounds, positive down and NaN off the slab."""
    member = f"site-packages/strec/data/slabs/{name}_slab2_dep_{_FILES[name]}.grd"
    with h5py.File(io.BytesIO(STREC.read(packages, member))) as file:
        x, y, z = (file[key][:] for key in "xyz")
    rows, columns = np.nonzero(np.isfinite(z))
    depth_km = np.full(_nodes(bounds)[0].shape, np.nan)
    north, east = (y[rows] - bounds[1]) / STEP_DEG, (x[columns] - bounds[0]) / STEP_DEG
    depth_km[np.rint(north).astype(int), np.rint(east).astype(int)] = -z[rows, columns]
    return depth_km


def _without_seam(kur: np.ndarray, izu: np.ndarray) -> np.ndarray:
    """Each side goes half way to meet the other."""
    north_deg = _nodes(PACIFIC_BOUNDS)[1] - SEAM_LAT
    seam = np.abs(north_deg[:, 0]).argmin()
    fading = np.maximum(1 - np.abs(north_deg) / SEAM_HALF_WIDTH_DEG, 0)
    half_step_km = np.nan_to_num(izu[seam] - kur[seam]) / 2 * fading
    return np.where(np.isfinite(kur), kur + half_step_km, izu - half_step_km)


def _with_boso(ryu: np.ndarray, pacific: SlabSurface) -> np.ndarray:
    """A thin plate through Slab2's last columns and our depths, so that the slope runs on too."""
    lon, lat = _nodes(PHILIPPINE_BOUNDS)
    edge = np.isfinite(ryu) & (lon > _SLAB2_EDGE_FROM_LON)
    known = np.vstack([np.column_stack([lon[edge], lat[edge], ryu[edge]]), BOSO_DEPTHS_KM])
    plate = RBFInterpolator(known[:, :2], known[:, 2])
    ours = np.isnan(ryu) & shapely.intersects_xy(_BOSO_OUTLINE.buffer(0.02), lon, lat)
    depth_km = ryu.copy()
    depth_km[ours] = plate(np.column_stack([lon[ours], lat[ours]]))
    return np.where(ours & (depth_km >= pacific.depth_at(lon, lat)), np.nan, depth_km)
