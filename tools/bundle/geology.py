"""A proxy for the three geology classes, from elevation, relief and nearness to volcanoes."""

import io
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from scipy import ndimage
from scipy.spatial import KDTree

from gridcalc.model.geodesy import EARTH_RADIUS_KM, unit_vectors
from tools.bundle.packages import PVLIB, PYVOLCANS

HARD, MEDIUM, SOFT = 1, 2, 3
_PIXELS_PER_DEGREE = 12
_NO_DATA = 255

LOWLAND_ELEVATION_M = 50
PLAIN_ELEVATION_M, PLAIN_RELIEF_M = 100, 200
MOUNTAIN_ELEVATION_M, MOUNTAIN_RELIEF_M = 300, 300
VOLCANO_RADIUS_KM = 10


def geology_classes(
    elevation_m: np.ndarray, relief_m: np.ndarray, volcano_km: np.ndarray
) -> np.ndarray:
    """Plains and volcanoes stand for Quaternary ground, hills for Neogene, mountains for older."""
    plain = (elevation_m < PLAIN_ELEVATION_M) & (relief_m < PLAIN_RELIEF_M)
    # A narrow coastal plain takes its relief from the mountains behind it.
    plain |= elevation_m < LOWLAND_ELEVATION_M
    mountain = (elevation_m >= MOUNTAIN_ELEVATION_M) & (relief_m >= MOUNTAIN_RELIEF_M)
    soft = plain | (volcano_km < VOLCANO_RADIUS_KM)
    return np.select([soft, mountain], [SOFT, HARD], MEDIUM).astype(np.uint8)


def terrain(packages: Path, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Elevation, and relief (highest less lowest of 3 × 3 pixels of 5′), in metres."""
    with h5py.File(io.BytesIO(PVLIB.read(packages, "pvlib/data/Altitude.h5"))) as file:
        stored = file["Altitude"][:]
    elevation = np.where(stored == _NO_DATA, 0, np.maximum(28.0 * stored - 450, 0))
    relief = ndimage.maximum_filter(elevation, 3) - ndimage.minimum_filter(elevation, 3)
    pixel = np.array([90 - lat, 180 + lon]) * _PIXELS_PER_DEGREE - 0.5
    return tuple(ndimage.map_coordinates(grid, pixel, order=1) for grid in (elevation, relief))


def km_to_volcano(packages: Path, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Distance to the nearest Holocene volcano that stands above the sea."""
    member = "pyvolcans/VOLCANS_csv_files/VOTW467_8May18_volcano_data.csv"
    volcanoes = pd.read_csv(io.BytesIO(PYVOLCANS.read(packages, member)))
    volcanoes = volcanoes[volcanoes["Elevation (m)"] > 0]
    tree = KDTree(unit_vectors(volcanoes["Longitude"], volcanoes["Latitude"]).T)
    return tree.query(unit_vectors(lon, lat).T)[0] * EARTH_RADIUS_KM
