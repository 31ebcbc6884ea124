from types import SimpleNamespace

import numpy as np
import pytest

from gridcalc.model.paths.lengths import LENGTH_NAMES
from gridcalc.model.relations import get_relation
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source


@pytest.fixture(scope="session")
def estimate():
    """A relation at given lengths. Those left out equal `km`, save L2 and R2, which are 0."""

    def call(name, measure="intensity", km=100.0, ground=None, at=(140.87, 38.27), **facts):
        lengths = dict.fromkeys(LENGTH_NAMES, km) | {"l2_km": 0.0, "r2_km": 0.0}
        lengths |= {key: facts.pop(key) for key in LENGTH_NAMES if key in facts}
        columns = np.broadcast_arrays(np.zeros(1), *at, *lengths.values(), *(ground or {}).values())
        lon, lat, *rest = columns[1:]
        arrays = [np.array(column, dtype=np.float32) for column in rest]
        for array in arrays:
            array.flags.writeable = False
        paths = SimpleNamespace(**dict(zip(lengths, arrays, strict=False)))
        paths._once_for_place = lambda key, compute: compute()
        sites = Sites(lon, lat, dict(zip(ground or {}, arrays[len(lengths) :], strict=True)))
        event = {"lon": 142.0, "lat": 38.0, "depth_km": 20.0, "mj": 7.0, "mw": 7.0} | facts
        return get_relation(name).compute(Source("test", **event), sites, paths, measure)

    return call
