from itertools import count

import pytest

from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.scenario import HazardSettings
from gridcalc.inputs.sources.jshis import read_jshis, zones
from tests.inputs.sources.jshis.made_up import FILES, write


@pytest.fixture
def made_up_counts(monkeypatch):
    """Lets the made-up model pass for the whole of 2017's."""
    monkeypatch.setitem(zones.KNOWN_POINTS, "Y2017", {"LND_CGR5": 3, "PSE_CPCF": 3, "PSE_CPHL": 2})
    monkeypatch.setitem(zones.KNOWN_ZONES, "Y2017", {"PSE_COUT": 2})


@pytest.fixture
def read(tmp_path, made_up_counts):
    """Reads the made-up model, with some files changed, or left out where they are None."""
    numbers = count()

    def read(changes=None, *, edition="Y2017", rows=None, select=None, **settings):
        folder = write(tmp_path / f"model{next(numbers)}", FILES | (changes or {}), edition)
        if rows is not None:
            settings["assumptions"] = tmp_path / "mine.csv"
            settings["assumptions"].write_text(f"code,quantity,value\n{rows}")
        return read_jshis(folder, HazardSettings(**settings), CatalogOptions(**select or {}))

    return read
