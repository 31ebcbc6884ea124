"""Made-up portfolios, for the benchmarks of `gridcalc loss`."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.data import land_mesh
from gridcalc.model.mesh.codes import MESH_1KM

STRUCTURES = {"wood": 0.6, "concrete": 0.25, "steel": 0.15}
CENSUS_HELP = "a table of meshcode and households by 1-km cell (default: made-up towns)"
_MEDIAN_YEN = 2e7


def buildings(
    count: int, census: Path | None, prefectures: Collection[int] = (), *, centred: bool = False
) -> pd.DataFrame:
    """Buildings in proportion to households, anywhere in their 1-km cell or at its centre."""
    land, random = land_mesh(), np.random.default_rng(0)
    weights = _households(census)
    if prefectures:
        weights = weights * np.isin(land.prefecture, list(prefectures))
    cells = random.choice(len(land), count, p=weights / weights.sum())
    lon, lat = MESH_1KM.centre(land.codes[cells])
    east, north = random.uniform(-0.49, 0.49, (2, count)) * (not centred)
    columns = {
        "site_id": [f"b{number}" for number in range(count)],
        "lon": (lon + east / 80).round(5),
        "lat": (lat + north / 120).round(5),
        "structure": random.choice(list(STRUCTURES), count, p=list(STRUCTURES.values())),
        "built": random.integers(1950, 2024, count),
        "value": (_MEDIAN_YEN * random.lognormal(0, 0.8, count)).round(-4),
    }
    return pd.DataFrame(columns)


def _households(census: Path | None) -> np.ndarray:
    """In each land cell. Made-up ones are on soft ground, and as crowded as the census's."""
    land = land_mesh()
    if census:
        by_cell = pd.read_csv(census).groupby("meshcode")["households"].sum()
        return by_cell.reindex(land.codes, fill_value=0).to_numpy(float)
    unevenness = np.random.default_rng(1).lognormal(0, 1.5, len(land))
    return unevenness * land.avs30_m_s.astype(float) ** -4
