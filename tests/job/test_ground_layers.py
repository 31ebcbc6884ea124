"""`--layer ground` shows the ground that a job used."""

import numpy as np
import pytest

import gridcalc
from gridcalc import data
from tests.results.stores import CELL, EAST_CELL, LAT, LON, TOKYO, events, table

LAYERS = ["avs30_m_s", "avs30_sigma_log10", "geology"]


@pytest.mark.parametrize("summary", [False, True])
@pytest.mark.slow
def test_a_store_holds_the_given_ground_and_else_the_bundled(cli, saved, tmp_path, summary):
    catalog = saved(events({"a": 7.0}).to_csv(index=False))
    site = saved(f"mesh,avs30\n{EAST_CELL},700\n", "ground.csv")
    settings = {"bbox": TOKYO, "site": [site], "layers": ["ground"], "summary": summary}
    store = gridcalc.run(catalog, tmp_path / "a.zarr", **settings)
    bundled, given = table(cli("query", store, CELL, EAST_CELL))[LAYERS].values.tolist()
    land = data.land_mesh()
    at = np.searchsorted(land.codes, CELL)
    assert bundled == pytest.approx([land.avs30_m_s[at], land.avs30_sigma_log10[at], 3])
    assert given == [700, 0, 1]
    assert "it is used at the" in " ".join(gridcalc.open_store(store).attrs["warnings"])
    for line in (["export", "--out", tmp_path / "gis"], ["report", "--out", tmp_path / "a.html"]):
        assert cli(line[0], store, *line[1:]).returncode == 0


def test_the_bundled_velocity_is_what_a_relation_takes(cli, saved):
    catalog = saved(events({"a": 7.0}).to_csv(index=False))

    def predicted(avs30):
        sites = saved(f"site_id,lon,lat,avs30\ns,{LON},{LAT},{avs30}\n", "sites.csv")
        flags = "--layer=ground", "--relation=morikawa_fujiwara2013"
        return table(cli("predict", catalog, "--sites", sites, *flags)).iloc[0]

    bundled = predicted("")
    assert bundled["intensity"] == predicted(bundled["avs30_m_s"])["intensity"]
    assert bundled["intensity"] > predicted(350)["intensity"] + 0.2
