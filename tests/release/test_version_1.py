"""What release 1.0.0 wrote must open, whole, in every later one. Never write the zip again."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import gridcalc
from tests.model.paths.exhaustive import SPHERE
from tests.results.stores import refused, table

EVENTS = {"007": (141.65, 38.82, 72, 7.1), "near": (140.9, 38.3, 12, 6.9)}
RATES = np.array([0.01, 0.001])[:, None, None]
BOX = "140.9,38.2,141.1,38.35"
SHARE = "--wooden-share=0.55"


@pytest.fixture
def folder(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("version_1.zip")) as archive:
        archive.extractall(tmp_path)
    return tmp_path


def equation_3_13(lon, lat):
    """Takai's intensity, which the stores were made with, for each event."""
    maps = []
    for event_lon, event_lat, depth_km, mj in EVENTS.values():
        metres = SPHERE.inv(*np.broadcast_arrays(event_lon, event_lat, lon, lat))[2]
        r = np.hypot(metres / 1000, depth_km)
        maps.append(2.7 + 0.77 * mj - 2 * np.log10(r) - 0.0008 * r)
    return np.array(maps)


def opened(path):
    store = gridcalc.open_store(path).load()
    land = store["site_source"].notnull().values
    assert 200 < land.sum() < land.size
    assert store.attrs["format_version"] == 1
    assert store["event"].values.tolist() == list(EVENTS)
    assert store["name"].values.tolist() == ["宮城県沖", ""]
    assert store["time"].values[0] == np.datetime64("2003-05-26T09:24:33")
    return store, np.where(land, equation_3_13(*np.meshgrid(store["lon"], store["lat"])), np.nan)


def test_the_maps(folder):
    store, intensity = opened(folder / "maps.zarr")
    expected = {
        "intensity": (intensity, 0.006),
        "intensity_sigma": (0.6 + 0 * intensity, 1e-6),
        "damage_d1": (norm.cdf(intensity, 5.04, 0.574), 1e-4),
        "expected_damage_d3": (norm.cdf(intensity, 6.42, np.hypot(0.6, 0.6)), 1e-4),
        "p_class_5lower": (norm.cdf(intensity, 4.495, 0.6), 1e-4),
        "max_intensity": (intensity.max(axis=0), 0.006),
        "prefecture": (4 + 0 * intensity[0], 0),
    }
    for name, (values, tolerance) in expected.items():
        np.testing.assert_allclose(store[name], values, atol=tolerance, err_msg=name)


def test_the_summary(folder):
    store, intensity = opened(folder / "summary.zarr")
    rate = (RATES * norm.cdf(intensity, 4.495, 0.6)).sum(axis=0)
    np.testing.assert_allclose(store["rate_class_5lower"], rate, rtol=1e-3)
    np.testing.assert_allclose(store["p30_class_5lower"], 1 - np.exp(-30 * rate), rtol=1e-3)
    np.testing.assert_array_equal(store["count_class_3"], 2 + 0 * rate)


@pytest.mark.parametrize("name", ["maps.zarr", "summary.zarr"])
@pytest.mark.slow
def test_every_command_takes_them(folder, cli, name):
    store = folder / name
    for line in (
        ["verify", store],
        ["query", store, "140.95,38.25"],
        ["impact", store],
        ["diff", store, store],
        ["export", store, "--out", folder / "gis", "--layer", "max_intensity"],
        ["report", store, "--out", folder / "report.html"],
        ["run", folder / "events.csv", "--out", store, "--bbox", BOX, "--direct"],
    ):
        result = cli(*line)
        assert result.returncode == 0, (line[0], result.stderr)


def test_they_count_by_the_borders_of_their_release(folder, cli, saved):
    # Release 1.0.0 printed these. The second cell is outside the store, and really in Kawasaki.
    people = saved("mesh,people\n57402796,100\n53393438,10\n")
    flags = "--exposure", people, "--event=near"
    result = cli("impact", folder / "maps.zarr", *flags)
    assert table(result).set_index("prefecture")["people"].to_dict() == {4: 100, 13: 10}
    assert "rough prefecture borders of release 1.0.0" in result.stderr
    towns = table(cli("impact", folder / "maps.zarr", *flags, "--by=municipality"))
    assert towns.set_index("city_name")["people"]["川崎市"] > 5


@pytest.mark.parametrize("name", ["maps.zarr", "summary.zarr"])
def test_impact_gives_the_columns_and_values_of_their_release(folder, cli, saved, name):
    people = saved("mesh,people,households\n57402796,1234,567\n57403705,8901,2345\n")
    flags = "--exposure", people, "--by=total"
    today = [cli("impact", folder / name, *flags, *more).stdout for more in ([], [SHARE])]
    # As commit 716e8c6 printed them.
    assert today == json.loads(Path(__file__).with_name("impact_1.0.0.json").read_bytes())[name]
    for flag in ("--ranges", "--curves=cabinet_office"):
        assert refused(cli("impact", folder / name, *flags, flag), "run the job again")


def test_the_coefficient_files(folder):
    sites = folder / "sites.csv"
    pd.DataFrame([{"site_id": "a", "lon": 140.95, "lat": 38.25, "avs30": 350}]).to_csv(sites)

    def predicted(name):
        assert json.loads((folder / name).read_bytes())["format_version"] == 1
        table = gridcalc.predict(folder / "events.csv", sites, coefficients=folder / name)
        return table["intensity"].tolist()

    assert predicted("takai.json") == pytest.approx(equation_3_13(140.95, 38.25) + 0.2, abs=1e-3)
    # A constant of 4, three maps of 0.1, and a station term of 0.2.
    level = 4 + 0.35 * (np.hypot(2, 1) - 2) / 2 + 0.5
    level -= 0.6 * (level - 5.5 + np.hypot(level - 5.5, 1)) / 2
    assert predicted("national.json") == pytest.approx([level, level], abs=1e-3)
