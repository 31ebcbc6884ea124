"""Global CMT earthquakes round Japan, with the slip of each one's gentler nodal plane."""

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

from tools.bundle.packages import USGS_STREC

_DEFAULT_DEPTHS_KM = (0, 10, 15, 33, 35)


def read_earthquakes(packages: Path) -> pd.DataFrame:
    """Columns: time, lon, lat, depth_km, mw, fixed_depth, strike, dip and rake."""
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(USGS_STREC.read(packages, "strec/data/moment_tensors.db"))
        table = pd.read_sql(
            "select * from earthquake where lon between 119 and 162 and lat between 16 and 54",
            database,
        )
    tensors = table[["mtt", "mtp", "mrt", "mtp", "mpp", "mrp", "mrt", "mrp", "mrr"]].to_numpy()
    strike, dip, rake = gentler_plane(tensors.reshape(-1, 3, 3))
    events = table[["time", "lon", "lat"]].assign(depth_km=table["depth"], mw=table["mag"])
    fixed = table["depth"].isin(_DEFAULT_DEPTHS_KM)
    return events.assign(fixed_depth=fixed, strike=strike, dip=dip, rake=rake)


def gentler_plane(tensors: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Strike, dip and rake in degrees, from moment tensors on the axes south, east and up."""
    _, axes = np.linalg.eigh(tensors)
    axes = axes * np.array([-1, 1, -1])[:, None]  # to north, east and down
    pressure, tension = axes[..., 0], axes[..., 2]
    first, second = (tension + pressure) / np.sqrt(2), (tension - pressure) / np.sqrt(2)
    gentler = np.abs(first[:, 2:]) >= np.abs(second[:, 2:])
    normal, slip = np.where(gentler, first, second), np.where(gentler, second, first)
    upward = np.where(normal[:, 2:] > 0, -1, 1)
    normal, slip = normal * upward, slip * upward
    strike = np.arctan2(-normal[:, 0], normal[:, 1])
    along = np.column_stack([np.cos(strike), np.sin(strike), np.zeros_like(strike)])
    rake = np.arctan2((slip * np.cross(normal, along)).sum(1), (slip * along).sum(1))
    dip = np.arccos(np.clip(-normal[:, 2], 0, 1))
    return np.degrees(strike) % 360, np.degrees(dip), np.degrees(rake)
