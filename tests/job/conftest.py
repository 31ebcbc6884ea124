import numpy as np
import pandas as pd
import pytest

import gridcalc
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.job.prepare import prepare
from gridcalc.job.steps import execute, workers_for

# Around Sendai: about 1,500 land cells, and sea.
SENDAI = (140.7, 38.0, 141.3, 38.4)


@pytest.fixture
def write(tmp_path):
    """Write text or a frame into the test's folder."""

    def to(name, content):
        text = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return to


@pytest.fixture
def random_events():
    def make(count, seed=0, mj=(5.5, 7.5)):
        random = np.random.default_rng(seed)
        return pd.DataFrame(
            {
                "event_id": [f"e{seed}-{i}" for i in range(count)],
                "lon": random.uniform(139.5, 143, count).round(3),
                "lat": random.uniform(36, 41, count).round(3),
                "depth_km": random.uniform(5, 140, count).round(1),
                "mj": random.uniform(*mj, count).round(1),
            }
        )

    return make


@pytest.fixture
def maps(tmp_path, write):
    """Run a frame of events around Sendai, and load the store."""

    def run(events, name="out.zarr", **settings):
        settings.setdefault("bbox", SENDAI)
        out = gridcalc.run(write("events.csv", events), tmp_path / name, **settings)
        return gridcalc.open_store(out).load()

    return run


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.zarr"


@pytest.fixture
def job(write, out):
    """Run a frame of events or a catalog to `out`; as the service does, if `submitted` is given."""

    def run(events, submitted=None, **settings):
        catalog = write("events.csv", events) if isinstance(events, pd.DataFrame) else events
        scenario = load_scenario(None, {"catalog": catalog, "out": out, "bbox": SENDAI, **settings})
        workers = workers_for(None, None, float("inf"))
        return execute(prepare(scenario), workers, submitted=submitted)

    return run
