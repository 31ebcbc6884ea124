"""Seeded synthetic catalogs, with events where Japan has them, and samples of a real one."""

from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.data import land_mesh
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.slab import bundled_slabs

# Our own round shares. The Pacific plate's events cost most, as only they need rays.
NATIONAL = {
    "pacific interface": 0.40, "pacific slab": 0.20, "pacific deep": 0.05,
    "philippine interface": 0.08, "philippine slab": 0.07, "crustal": 0.20,
}  # fmt: skip
PACIFIC_SLAB = {"pacific slab": 1.0}
B_VALUE = 0.9

# The plate; W, S, E, N; the depths of the slab's top; and the event's depths below that top, km.
_ZONES = {
    "pacific interface": ("pacific", (139, 33, 149, 45), (12, 50), (-2, 2)),
    "pacific slab": ("pacific", (138, 33, 149, 45), (45, 160), (10, 35)),
    "pacific deep": ("pacific", (134, 26, 147, 47), (200, 500), (10, 35)),
    "philippine interface": ("philippine", (123, 23, 140, 36), (10, 35), (-2, 2)),
    "philippine slab": ("philippine", (123, 23, 140, 36), (30, 130), (10, 25)),
}


def synthetic(
    count: int, mj: tuple[float, float] = (6.0, 7.5), mix: dict[str, float] = NATIONAL
) -> pd.DataFrame:
    """Hypocentres and Mj alone, as JMA gives them. Even a short catalog has the mix's shares."""
    random = np.random.default_rng(2005)
    quantiles = (np.arange(count) + 0.5) / count
    zones = np.searchsorted(np.cumsum(list(mix.values())), random.permutation(quantiles))
    places = np.empty((count, 3))
    for number, zone in enumerate(mix):
        places[zones == number] = _hypocentres(zone, int((zones == number).sum()), random)
    kept = 1 - 10 ** (-B_VALUE * (mj[1] - mj[0]))
    magnitudes = mj[0] - np.log10(1 - kept * random.permutation(quantiles)) / B_VALUE
    table = pd.DataFrame(places.round(3), columns=["lon", "lat", "depth_km"])
    return table.assign(mj=magnitudes.round(1), event_id=[f"e{i}" for i in range(count)])


def sample(catalog: Path, count: int) -> pd.DataFrame:
    """Of a plain CSV catalog, in its own order; all of it if it is shorter."""
    table = pd.read_csv(catalog, dtype={"event_id": str})
    table = table.sample(min(count, len(table)), random_state=2005).sort_index()
    return table[["event_id", "lon", "lat", "depth_km", "mj"]]


def describe(mj: tuple[float, float] = (6.0, 7.5)) -> str:
    shares = ", ".join(f"{share:.0%} {zone}" for zone, share in NATIONAL.items())
    return f"Mj {mj[0]:g} to {mj[1]:g}, Gutenberg-Richter with b = {B_VALUE}; {shares}"


def saved(table: pd.DataFrame, folder: Path) -> Path:
    path = folder / f"catalog-{len(table)}.csv"
    table.to_csv(path, index=False)
    return path


def _hypocentres(zone: str, count: int, random: np.random.Generator) -> np.ndarray:
    if zone == "crustal":
        lon, lat = MESH_1KM.centre(random.choice(land_mesh().codes, count))
        return np.column_stack([lon, lat, random.uniform(5, 15, count)])
    plate, (west, south, east, north), (least_km, most_km), below_km = _ZONES[zone]
    slab = getattr(bundled_slabs(), plate)
    lon, lat = slab.nodes()
    inside = (west < lon) & (lon < east) & (south < lat) & (lat < north)
    inside &= slab.mapped & (least_km < slab.depth_km) & (slab.depth_km < most_km)
    nodes = random.choice(np.flatnonzero(inside), count)
    lon, lat = (
        d.flat[nodes] + slab.step_deg * random.uniform(-0.5, 0.5, count) for d in (lon, lat)
    )
    return np.column_stack([lon, lat, slab.depth_at(lon, lat) + random.uniform(*below_km, count)])
