"""What a store holds."""

import hashlib

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import gridcalc
from gridcalc import data
from gridcalc.model.mesh.codes import MESH_1KM

MIYAGI = pd.DataFrame(
    {"event_id": ["007"], "lon": [141.65], "lat": [38.82], "depth_km": [72.0], "mj": [7.1]}
)
CLASS_LIMITS = {"1": 0.5, "3": 2.5, "5lower": 4.5, "6upper": 6.0}


def hypocentral_km(store, event):
    lon, lat = np.radians(store.lon), np.radians(store.lat)
    lon0, lat0 = np.radians(event.lon), np.radians(event.lat)
    cosine = np.sin(lat) * np.sin(lat0) + np.cos(lat) * np.cos(lat0) * np.cos(lon - lon0)
    return np.hypot(6371 * np.arccos(cosine), event.depth_km)


def test_the_contract_against_equation_3_13(maps, tmp_path):
    maps(MIYAGI, relation="takai2005_distance", site="none")
    store = xr.open_zarr(tmp_path / "out.zarr").load()

    assert store.event.values.tolist() == ["007"]
    assert store.intensity.dims == ("event", "lat", "lon")
    np.testing.assert_allclose(np.diff(store.lat), -30 / 3600)
    np.testing.assert_allclose(np.diff(store.lon), 45 / 3600)
    land = np.isin(MESH_1KM.code_at(*np.meshgrid(store.lon, store.lat)), data.land_mesh().codes)
    assert 0.3 < land.mean() < 0.9
    r = hypocentral_km(store, MIYAGI.iloc[0]).values
    expected = np.where(land, 2.7 + 0.77 * 7.1 - 2 * np.log10(r) - 0.0008 * r, np.nan)
    np.testing.assert_allclose(store.intensity[0], expected, atol=0.0051)
    np.testing.assert_allclose(store.damage_d1[0], stats.norm.cdf(expected, 5.04, 0.574), atol=6e-5)
    np.testing.assert_array_equal(store.damage_d5[0], np.where(land, 0, np.nan))
    assert store.relation.item() == "takai2005_distance"
    assert store.attrs["format_version"] == 1
    assert store.attrs["configuration"]["relation"] == "takai2005_distance"
    checksum = hashlib.sha256((tmp_path / "events.csv").read_bytes()).hexdigest()
    assert list(store.attrs["input_checksums"].values()) == [checksum]


def test_an_unfelt_event_is_zero_and_is_flagged_as_extrapolated(maps):
    store = maps(MIYAGI.assign(mj=2.0, depth_km=600), relation="takai2005_path")
    assert np.nanmax(store.intensity) == np.nanmin(store.intensity) == 0
    assert "Mj outside" in store["flags"].item()
    assert any("depth outside" in warning for warning in store.attrs["warnings"])


def test_the_envelope_is_the_maximum_and_names_its_event(maps, random_events):
    store = maps(random_events(40))
    land = store.site_source.notnull().values
    np.testing.assert_array_equal(store.max_intensity, store.intensity.max("event"))
    strongest = store.intensity.values[:, land].argmax(axis=0)
    np.testing.assert_array_equal(store.max_event.values[land], strongest)
    assert len(set(strongest)) > 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [{"tile_size": 13}, pytest.param({"tile_size": 40, "workers": 2}, marks=pytest.mark.server)],
)
def test_any_tiling_and_any_workers_give_the_same_values(
    maps, random_events, settings, monkeypatch
):
    events = random_events(20).assign(annual_rate=0.01)
    expected = maps(events, "one.zarr")
    monkeypatch.setattr("gridcalc.job.plan.REGION_CELLS", 500)
    xr.testing.assert_equal(maps(events, "many.zarr", **settings), expected)


def test_a_box_and_a_list_of_sites_agree_with_the_larger_map(maps, random_events, write):
    events = random_events(6)
    large = maps(events, "large.zarr", bbox=(139.5, 37, 142, 39))
    small = maps(events)
    xr.testing.assert_equal(small.intensity, large.intensity.sel(lon=small.lon, lat=small.lat))
    lon, lat = MESH_1KM.centre(57403629)
    sites = write("sites.csv", f"site_id,lon,lat\nsendai,{lon},{lat}\n")
    predicted = gridcalc.predict(write("events.csv", events), sites)["intensity"]
    mapped = small.intensity.sel(lon=lon, lat=lat, method="nearest")
    np.testing.assert_allclose(mapped, predicted.clip(lower=0), atol=0.0051)


@pytest.mark.slow
def test_later_ground_wins_whole_and_site_source_says_so(maps, write):
    lower = write("lower.csv", "mesh,geology\n57403629,1\n57403628,3\n")
    upper = write("upper.csv", "mesh,landform\n57403629,10\n")
    plain = maps(MIYAGI, "plain.zarr", relation="takai2005_path", site="none")
    store = maps(MIYAGI, relation="takai2005_path", site=[lower, upper])

    def at(code):
        lon, lat = MESH_1KM.centre(code)
        cell, base = (s.sel(lon=lon, lat=lat, method="nearest") for s in (store, plain))
        label = store.site_source.attrs["labels"][int(cell.site_source)]
        return (cell.intensity - base.intensity).item(), label

    assert at(57403629) == (pytest.approx(0.46, abs=0.011), "upper.csv")
    assert at(57403628) == (pytest.approx(0.21, abs=0.011), "lower.csv")
    assert "proxy" in at(57403627)[1]
    assert np.nanmax(plain.site_source) == 0


@pytest.mark.slow
def test_uncertainty_layers_and_rates_follow_the_normal_distribution(maps, random_events):
    events = random_events(20, mj=(6.5, 8)).assign(annual_rate=np.linspace(0, 0.02, 20))
    store = maps(events, sigma=0.6, layers=["scatter", "class_probability", "expected_damage"])
    felt = store.intensity.values > 0

    np.testing.assert_allclose(store.intensity_sigma.values[felt], 0.6)
    expected = stats.norm.cdf(store.intensity, 5.96, np.hypot(0.621, 0.6))
    np.testing.assert_allclose(store.expected_damage_d2, expected, atol=0.003)
    for key, limit in list(CLASS_LIMITS.items())[1:]:
        chance = stats.norm.sf(limit - 0.005, store.intensity, 0.6)
        np.testing.assert_allclose(store[f"p_class_{key}"], chance, atol=0.004)
        rate = np.tensordot(events["annual_rate"], chance, axes=1)
        np.testing.assert_allclose(store[f"rate_class_{key}"], rate, rtol=0.03, atol=3e-6)
        in_30_years = 1 - np.exp(-30 * store[f"rate_class_{key}"].astype(float))
        np.testing.assert_allclose(store[f"p30_class_{key}"], in_30_years, rtol=1e-5)


def test_rates_are_not_written_when_an_event_lacks_one(maps, random_events):
    store = maps(random_events(2).assign(annual_rate=[0.01, None]))
    assert "rate_class_1" not in store
    assert any("e0-1 without annual_rate" in warning for warning in store.attrs["warnings"])


def test_the_users_own_fragility(maps):
    curves = {f"d{k}": {"median": 3.5 + k / 2, "sigma": 0.5} for k in range(1, 6)}
    store = maps(MIYAGI, fragility=curves)
    expected = stats.norm.cdf(store.intensity, 4.5, 0.5)
    np.testing.assert_allclose(store.damage_d2, expected, atol=0.005)


def test_a_relation_without_intensity_writes_its_own_measure_and_says_so(maps):
    store = maps(MIYAGI, relation="atsumi_shiga", site="none")
    assert not {"intensity", "damage_d1", "max_intensity"} & set(store)
    assert any("gives no intensity" in warning for warning in store.attrs["warnings"])
    expected = 72.8 * 10 ** (0.489 * 7.1) * hypocentral_km(store, MIYAGI.iloc[0]) ** -1.578
    np.testing.assert_allclose(store.pga_gal[0], expected.where(store.site_source >= 0), rtol=2e-4)


def test_auto_records_a_relation_for_each_measure(maps):
    store = maps(MIYAGI, measures=["pgv_cm_s"])
    assert store.relation.item() == "gridcalc2028"
    assert store.relation_pgv_cm_s.item() == "gridcalc2028_motion"
    assert (store["type"].item(), store.type_source.item()) == ("slab", "classified")


@pytest.mark.slow
@pytest.mark.parametrize("rate", [None, 0.01])
@pytest.mark.parametrize("relation", ["auto", "takai2005_path"])
def test_a_summary_is_that_of_the_full_maps(maps, random_events, monkeypatch, relation, rate):
    random = np.random.default_rng(1)
    events = random_events(150, mj=(2, 5.5)).assign(annual_rate=rate)
    events = events.assign(lon=random.uniform(130, 146, 150), lat=random.uniform(31, 44, 150))
    monkeypatch.setattr("gridcalc.job.plan.SUMMARY_BATCH", 64)
    monkeypatch.setattr("gridcalc.job.plan.REGION_CELLS", 3000)
    settings = {"relation": relation, "bbox": (139.5, 38, 142, 38.5), "sigma": 0.5, "tile_size": 80}
    full, summary = maps(events, "full.zarr", **settings), maps(events, summary=True, **settings)

    assert "intensity" not in summary
    xr.testing.assert_equal(
        summary[["max_intensity", "max_event"]], full[["max_intensity", "max_event"]]
    )
    counted = (full.intensity >= 0.4999).sum("event").where(full.site_source >= 0)
    np.testing.assert_array_equal(summary.count_class_1, counted)
    if rate:
        np.testing.assert_allclose(summary.rate_class_1, full.rate_class_1, rtol=1e-5)


@pytest.mark.slow
def test_a_long_catalogs_longer_chunks_and_tasks_give_the_same_values(
    maps, random_events, monkeypatch
):
    events = random_events(100)
    expected = maps(events)
    assert expected.intensity.encoding["chunks"] == (64, 160, 160)
    monkeypatch.setattr("gridcalc.job.plan.ENOUGH_TASKS_PER_REGION", 2)
    monkeypatch.setattr("gridcalc.job.plan.EVENTS_PER_LONG_CHUNK", 7)
    xr.testing.assert_equal(maps(events, "grouped.zarr"), expected)


@pytest.mark.slow
def test_counts_of_weak_classes_come_with_a_warning(maps):
    def warned(**settings):
        return any("classes 1 and 2" in w for w in maps(MIYAGI, **settings).attrs["warnings"])

    assert warned(summary=True, relation="gridcalc2026")
    assert not warned(relation="gridcalc2026") and not warned(summary=True)


@pytest.mark.parametrize(
    "changes, warning",
    [
        ({"depth_km": 10, "lon": 140.9}, "does not rule it out"),
        ({"mj": 8.0}, "give the fault, for 007"),
        ({"annual_rate": 200}, "is it a return period?"),
    ],
)
def test_what_could_mislead_is_said_in_the_store(maps, changes, warning):
    assert any(warning in text for text in maps(MIYAGI.assign(**changes)).attrs["warnings"])
    usual = maps(MIYAGI.assign(annual_rate=0.01))
    assert not any(warning in text for text in usual.attrs["warnings"])


def test_a_store_opens_with_a_date_beyond_the_range_of_nanoseconds(maps, random_events):
    times = ["2003-05-26T09:00Z", "1498-09-20T00:00Z", "", "2011-03-11T05:46Z"]
    store = maps(random_events(4).assign(time=times))
    assert np.datetime_as_string(store["time"], "D").tolist() == [t[:10] or "NaT" for t in times]
