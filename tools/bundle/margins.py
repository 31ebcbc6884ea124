"""Where each slab lies: its outline, its trench, and depths assumed where earthquakes are few."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from shapely.geometry import shape

from gridcalc.data import line
from gridcalc.model.geodesy import EARTH_RADIUS_KM, unit_vectors
from tools.bundle.packages import STREC

# Round figures of our own choosing: lon, lat, depth_km. Global CMT has almost no
# earthquakes on the locked Nankai and Sagami faults, so the fit needs them there.
_TREMOR_BELT = [
    (lon, lat, 32)
    for lon, lat in [
        (132.2, 33.1), (132.7, 33.5), (133.3, 33.85), (134.1, 34.0), (135.5, 33.95),
        (136.0, 34.2), (136.35, 34.6), (137.2, 35.05), (137.6, 35.2), (138.0, 35.4),
    ]
]  # fmt: skip
_NANKAI_COAST = [(133.0, 32.7, 22), (134.2, 33.25, 19), (135.8, 33.45, 19), (137.6, 34.65, 21)]
_INLAND = [
    (132.5, 34.4, 48), (133.8, 35.0, 52), (135.5, 34.7, 58), (136.3, 35.4, 45), (137.3, 36.0, 70),
    (137.4, 37.0, 170),
]  # fmt: skip
_KANTO = [
    (139.6, 35.4, 19), (139.75, 35.68, 28), (140.1, 35.6, 28), (140.5, 35.2, 18),
    (140.7, 35.7, 33), (141.2, 35.0, 21), (139.9, 36.1, 48), (139.3, 36.1, 55), (138.7, 35.7, 32),
    (139.3, 36.5, 90),
]  # fmt: skip
# The USGS outline stops at 140°E. Ours goes on along the Sagami Trough to the triple junction,
# and back along the line where the slab meets the Pacific slab.
_SAGAMI_TROUGH = [(139.9, 34.72), (140.5, 34.6), (141.2, 34.4), (141.85, 34.25)]
_KANTO_EDGE = [(141.6, 35.0), (141.0, 35.7), (140.3, 36.3), (139.4, 36.6), (139.4, 35.5)]

ARC_DEPTH_KM = 100  # the usual depth of a slab under its volcanic front


@dataclass(frozen=True)
class Margin:
    outline: shapely.Polygon
    trench: np.ndarray  # lon, lat, about every 2 km
    trench_depth_km: float
    # What the fit expects before it sees any earthquake: this dip, this far from the trench.
    final_dip_deg: float
    bend_km: float
    assumed: np.ndarray  # lon, lat, depth_km
    front: np.ndarray  # lon, lat of points on the volcanic front
    slip_azimuth_deg: tuple[float, float]  # the range of headings of the sinking plate

    def km_from_trench(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """A soft least distance. The hard one would crease the slab behind a bend of the trench."""
        trench, points = unit_vectors(*self.trench[::2].T).T, unit_vectors(lon, lat).T
        distances = []
        for block in np.array_split(points, len(points) // 2000 + 1):
            km = cdist(block, trench) * EARTH_RADIUS_KM
            nearest = km.min(axis=1, keepdims=True)
            weight = np.exp((nearest - km) / (1 + 0.04 * nearest))
            distances.append((weight * km).sum(axis=1) / weight.sum(axis=1))
        return np.concatenate(distances)

    def holds(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        return shapely.intersects_xy(self.outline, lon, lat)


def read_margins(packages: Path) -> tuple[Margin, Margin]:
    """The Pacific and the Philippine Sea margins."""
    features = json.loads(STREC.read(packages, "strec/data/subduction.geojson"))["features"]
    outlines = {f["properties"]["ID"]: shape(f["geometry"]).buffer(0) for f in features}
    # The small buffer closes the seam between the two outlines at 35°N.
    pacific = shapely.union(outlines["kur"].buffer(0.02), outlines["izu"].buffer(0.02))
    kanto = shapely.Polygon(_SAGAMI_TROUGH + _KANTO_EDGE)
    philippine = shapely.union(outlines["ryu"], kanto).buffer(0.02)
    ryukyu_front = line("volcanic_front_philippine")[2:6]
    return (
        Margin(
            pacific,
            _edge(pacific, (147.8, 17), (144.3, 40), (162, 52.5)),
            trench_depth_km=8,
            final_dip_deg=32,
            bend_km=220,
            assumed=np.empty((0, 3)),
            front=np.empty((0, 2)),
            slip_azimuth_deg=(250, 325),
        ),
        Margin(
            philippine,
            _edge(philippine, (122.6, 23.5), (133, 31.5), _SAGAMI_TROUGH[-1]),
            trench_depth_km=6,
            final_dip_deg=72,
            bend_km=360,
            assumed=np.array(_TREMOR_BELT + _NANKAI_COAST + _INLAND + _KANTO),
            front=_every(shapely.LineString(ryukyu_front), 0.5),
            slip_azimuth_deg=(285, 360),
        ),
    )


def _every(path: shapely.LineString, step_deg: float) -> np.ndarray:
    return shapely.get_coordinates(path.interpolate(np.arange(0, path.length, step_deg)))


def _edge(outline: shapely.Polygon, start: tuple, via: tuple, end: tuple) -> np.ndarray:
    """The stretch of an outline from near `start` to near `end` that passes `via`."""
    ring = _every(outline.exterior, 0.02)
    first, middle, last = KDTree(ring).query([start, via, end])[1]
    if (middle - first) % len(ring) > (last - first) % len(ring):
        first, last = last, first
    return np.roll(ring, -first, axis=0)[: (last - first) % len(ring) + 1]
