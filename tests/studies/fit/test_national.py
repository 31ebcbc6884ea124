import json

import numpy as np
import pandas as pd
import pytest

from gridcalc.inputs.observations import read_observations
from gridcalc.model.events import resolve
from gridcalc.model.geodesy import distance_km
from gridcalc.model.relations.gridcalc2026 import bundled_fit
from gridcalc.model.slab import bundled_slabs
from gridcalc.studies.fit.cross_validation import sequence_folds
from gridcalc.studies.fit.national import design_of, fit_national
from gridcalc.studies.fit.scores import score
from gridcalc.studies.fit.study import assemble


def study_of(folder):
    found, slabs = read_observations(folder), bundled_slabs()
    events = resolve(found.catalog, slabs)
    events.table["merged"] = events.table["event_id"].isin(found.merged)
    return assemble(events, found.stations, found.readings, slabs)


@pytest.fixture(scope="module")
def made_up(tmp_path_factory):
    """Crustal events of the documented form, with noise, and a patch of ground that adds 0.6."""
    folder, random = tmp_path_factory.mktemp("readings"), np.random.default_rng(3)
    events = pd.DataFrame(
        {
            "event_id": [f"e{n}" for n in range(40)],
            "time": [f"{1980 + n}-01-01T00:00Z" for n in range(40)],
            "lon": random.uniform(132, 135, 40).round(3),
            "lat": random.uniform(35, 35.6, 40).round(3),
            "depth_km": random.uniform(4, 12, 40).round(1),
            "mj": random.uniform(5.3, 6, 40).round(1),
            "type": "crustal",
        }
    )
    events["mw"] = events["mj"]
    stations = pd.DataFrame(
        {
            "site_id": [f"s{n}" for n in range(150)],
            "lon": random.uniform(132.5, 134.5, 150).round(3),
            "lat": random.uniform(34.5, 35.5, 150).round(3),
            "avs30": random.uniform(150, 800, 150).round(),
        }
    )
    rows = events.merge(stations, how="cross", suffixes=("", "_site"))
    x_km = np.hypot(distance_km(rows.lon, rows.lat, rows.lon_site, rows.lat_site), rows.depth_km)
    near_km = 4 * np.hypot(1, 10 ** (0.3 * (rows.mj - 6)))
    level = 8.5 + 1.2 * (rows.mj - 6) - 2.5 * np.log10(np.hypot(x_km, near_km)) - 0.002 * x_km
    level -= 1.1 * np.log10(rows.avs30 / 350)
    level += 0.35 * (2 - level + np.hypot(2 - level, 1)) / 2
    level += 0.6 * (distance_km(133.5, 35.0, rows.lon_site, rows.lat_site) < 25)
    level -= 0.6 * (level - 5.5 + np.hypot(level - 5.5, 1)) / 2
    rows["intensity"] = (level - 0.05 + random.normal(0, 0.2, len(rows))).round(3)
    events.to_csv(folder / "events.csv", index=False)
    stations.to_csv(folder / "stations.csv", index=False)
    readings = rows[["event_id", "site_id", "intensity"]].assign(is_instrumental=1)
    readings.to_csv(folder / "intensities.csv", index=False)
    return folder


@pytest.mark.slow
def test_a_known_law_is_recovered_and_its_file_is_used(made_up, cli, tmp_path):
    file = tmp_path / "fit.json"
    result = cli("calibrate", made_up, "--form", "national", "--station-terms", "--out", file)
    assert result.returncode == 0, result.stderr
    assert "Cross-validated scores" in result.stdout
    fit = json.loads(file.read_text(encoding="utf-8"))
    found = [fit["coefficients"][name] for name in ("magnitude", "spreading", "avs30")]
    # The formula is fitted first, so the patch pulls its spreading a little.
    assert found == pytest.approx([1.2, 2.5, 1.1], rel=0.1)
    assert fit["coefficients"]["pacific_wedge"] == 0
    assert fit["fitted"]["types"] == ["crustal"]
    assert np.hypot(*fit["scatter"]["station"].values()) == pytest.approx(0.2, abs=0.02)

    scored = json.loads(cli("validate", made_up, "--coefficients", file, "--json").stdout)
    assert scored["calibrated"]["rmse"] == pytest.approx(0.2, abs=0.02)


def test_a_few_events_are_refused(observed, cli):
    folder = observed(lambda source, paths, stations: 4 - paths.hypocentral_km / 200).folder
    result = cli("calibrate", folder, "--form", "national")
    assert result.returncode == 2
    assert "25 separate earthquake sequences" in result.stderr


@pytest.fixture(scope="module")
def real(shared):
    return study_of(shared / "testdata" / "observations")


@pytest.mark.slow
def test_no_sequence_is_split_between_folds(real):
    used = np.unique(real.rows["event"])
    events = real.events.table.iloc[used].assign(fold=sequence_folds(real)[used])
    pairs = events.merge(events, how="cross")
    close = distance_km(pairs.lon_x, pairs.lat_x, pairs.lon_y, pairs.lat_y) < 100
    close &= (pairs.time_x - pairs.time_y).abs() < pd.Timedelta(days=90)
    assert close.sum() > 2 * len(events)
    assert (pairs.fold_x == pairs.fold_y)[close].all()


@pytest.mark.slow
def test_a_refit_is_near_the_bundled_fit_and_carries_over_to_later_years(real):
    design, bundled = design_of(real), bundled_fit()
    again = fit_national(real, design, bundled.scatter, station_terms=True)
    # Not the same: the bundled one was fitted on the slabs and the ground of release 1.0.0.
    felt = real.where(real.rows["observed"].notna())
    apart = felt.predict(again.relation()).median - felt.predict(bundled.relation()).median
    assert np.sqrt(np.mean(apart**2)) < 0.06

    early = (real.events.table["time"].dt.year < 2016).to_numpy()
    fit = fit_national(real, design.where(early[design.event]), bundled.scatter, False)
    later = real.where(~early[real.rows["event"]])
    figures = score(later.rows, later.predict(fit.relation()).median)
    assert figures["events"] > 90
    assert figures["rmse"] < 0.58 and figures["false_felt_percent"] < 1.5
