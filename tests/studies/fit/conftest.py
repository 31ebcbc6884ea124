from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.model.events import resolve
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab import bundled_slabs

EVENTS = """event_id,time,lon,lat,depth_km,mj,type
01,2010-01-01T00:00+09:00,141.7,38.8,75,7.0,slab
02,2010-02-01T00:00+09:00,141.2,39.4,120,6.4,slab
03,2010-03-01T00:00+09:00,141.8,40.1,90,5.8,slab
04,2010-04-01T00:00+09:00,141.3,37.6,85,6.1,slab
05,2010-05-01T00:00+09:00,140.9,38.3,110,6.7,slab
"""


@pytest.fixture
def observed(tmp_path):
    """Writes a folder of readings that follow `law(source, paths, stations)`, and returns it."""

    def write(law, **ground):
        folder = tmp_path / "観測 data"
        folder.mkdir(exist_ok=True)
        (folder / "events.csv").write_text(EVENTS, encoding="utf-8")
        random = np.random.default_rng(5)
        stations = pd.DataFrame(
            {
                "site_id": [f"{index:03d}" for index in range(240)],
                "lon": random.uniform(140.0, 141.7, 240).round(4),
                "lat": random.uniform(37.5, 40.5, 240).round(4),
                **{name: random.choice(values, 240) for name, values in ground.items()},
            }
        )
        stations.to_csv(folder / "stations.csv", index=False)
        slabs, sites, parts = bundled_slabs(), Sites(stations["lon"], stations["lat"]), []
        for source in resolve(read_catalog(folder / "events.csv"), slabs):
            intensity = law(source, Paths(source, sites, slabs), stations)
            parts.append(
                stations[["site_id"]].assign(
                    event_id=source.event_id, intensity=intensity - 0.05, is_instrumental=1
                )
            )
        readings = pd.concat(parts)
        readings.to_csv(folder / "intensities.csv", index=False, float_format="%.4f")
        return SimpleNamespace(folder=folder, stations=stations, readings=readings)

    return write
