import json

import numpy as np
import pandas as pd
import pytest

from gridcalc.errors import InputError
from gridcalc.inputs.coefficients import load_coefficients
from gridcalc.model.relations.calibrated import CoefficientFile
from gridcalc.model.site.sites import Sites
from gridcalc.studies.fit.regression import first_stage, quality_factor

THESIS_EVENTS = (
    "19990513025923", "20000128232108", "20001222191302", "20010427024858",
    "20011202220155", "20021201185701", "20030526182433",
)  # fmt: skip
TAKAI = {"form": "path", "constant": 2.3, "mj": 1, "attenuation": {"l1_km": 4e-4, "l2_km": 0.0074}}


def path_law(source, paths, stations):
    inside, above = paths.l1_km, paths.l2_km
    return 3.0 + 0.9 * source.mj - 2 * np.log10(inside + above) - 0.001 * inside - 0.006 * above


@pytest.fixture
def fitted(cli, tmp_path):
    def call(folder, *flags):
        result = cli("calibrate", folder, "--site", "none", "--out", tmp_path / "fit.json", *flags)
        assert result.returncode == 0, result.stderr
        return json.loads((tmp_path / "fit.json").read_text(encoding="utf-8")), result

    return call


def test_the_first_stage_is_a_regression_with_dummy_variables():
    random = np.random.default_rng(0)
    event = np.repeat([1, 4, 9], [10, 25, 6])
    columns, values = pd.DataFrame(random.normal(size=(41, 2))), random.normal(size=41)
    design = np.column_stack([columns, event[:, None] == [1, 4, 9]])
    expected, (squares,), *_ = np.linalg.lstsq(design, values)
    fit, constants = first_stage(columns, values, event)
    assert [*fit.slopes, *constants] == pytest.approx(expected)
    covariance = squares / 36 * np.linalg.inv(design.T @ design)
    assert fit.errors.tolist() == pytest.approx(np.sqrt(np.diag(covariance))[:2])


def test_q_of_the_thesis():
    assert quality_factor(0.011) == pytest.approx(35, abs=0.5)
    # The thesis prints 126 here, which its own equation does not give.
    assert quality_factor(0.0024) == pytest.approx(162, abs=0.5)


def test_the_path_form_is_recovered(observed, fitted):
    file, result = fitted(observed(path_law).folder)
    assert (file["constant"], file["mj"]) == pytest.approx((3.0, 0.9), abs=1e-3)
    assert file["attenuation"] == pytest.approx({"l1_km": 0.001, "l2_km": 0.006}, abs=1e-5)
    assert file["fitted"]["mj"] == [5.8, 7.0]
    own_fit = next(line.split() for line in result.stdout.splitlines() if " 01 " in line)
    assert own_fit[-4:] == ["9.30", "0.0010", "0.0060", "1.00"]


def test_the_front_form_with_avs_is_recovered(observed, fitted):
    def law(source, paths, stations):
        path = 2 * np.log10(paths.hypocentral_km) + 0.002 * paths.r1_km + 0.008 * paths.r2_km
        return 1.2 * source.mj + 1 + 0.005 * source.depth_km - path - 0.002 * stations["avs20"]

    file, _ = fitted(observed(law, avs20=[150, 300, 500]).folder, "--form", "front_avs")
    found = [file[name] for name in ("constant", "mj", "depth_km", "avs20")]
    assert [*found, *file["attenuation"].values()] == pytest.approx(
        [1, 1.2, 0.005, -0.002, 0.002, 0.008], rel=0.005
    )


def test_class_and_station_terms_reach_predict_and_run(observed, fitted, cli, tmp_path):
    def law(source, paths, stations):
        ground = 0.3 * (stations["geology"] - 2) + 0.7 * (stations["site_id"] == "007")
        return path_law(source, paths, stations) + ground

    made = observed(law, geology=[1, 2, 3])
    file, _ = fitted(made.folder, "--station-terms")
    terms = file["class_terms"]["geology"]
    assert terms["3"] - terms["1"] == pytest.approx(0.6, abs=0.03)

    model = (made.folder / "events.csv", "--coefficients", tmp_path / "fit.json")
    sites = ("--sites", made.folder / "stations.csv")
    assert cli("predict", *model, *sites, "--out", tmp_path / "p.csv").returncode == 0
    predicted = pd.read_csv(tmp_path / "p.csv")["intensity"].to_numpy()
    error = predicted - (made.readings["intensity"] + 0.05)
    odd = made.readings["site_id"] == "007"
    assert error[~odd].abs().max() < 0.05
    # Five readings earn five sevenths of the station's 0.7.
    assert error[odd].mean() == pytest.approx(-0.2, abs=0.03)
    box = ("--bbox", "141,38.5,141.2,38.7", "--direct")
    assert cli("run", *model, *box, "--out", tmp_path / "s.zarr").returncode == 0


def test_soft_stations_are_not_counted_twice(observed, fitted, cli, tmp_path):
    made = observed(path_law, avs30=[150])
    fitted(made.folder)
    result = cli("validate", made.folder, "--coefficients", tmp_path / "fit.json", "--json")
    assert json.loads(result.stdout)["calibrated"]["rmse"] < 0.002


def test_one_event_keeps_takais_magnitude_slope(observed, fitted):
    file, result = fitted(observed(path_law).folder, "--event", "01")
    assert (file["constant"], file["mj"]) == pytest.approx((2.3, 1.0), abs=1e-3)
    assert file["sigma_between"] is None and "kept Takai's" in result.stderr


def test_what_cannot_be_fitted_is_refused(observed, cli):
    folder = observed(path_law).folder

    def refusal(*flags):
        result = cli("calibrate", folder, *flags)
        assert result.returncode == 2
        return result.stderr

    assert "avs20 or avs30" in refusal("--form", "path_avs")
    assert "no such event" in refusal("--event", "1")
    assert "no event is of that type" in refusal("--type", "crustal")
    assert "no reading is within" in refusal("--max-distance", "-1")
    assert "will not be replaced" in refusal("--out", folder / "stations.csv")
    shallow = folder.parent / "shallow.csv"
    shallow.write_text("event_id,lon,lat,depth_km,mj\n01,140.8,39,8,7\n", encoding="utf-8")
    assert "l1_km is the same" in refusal("--catalog", shallow)


def test_a_station_term_needs_the_stations_place():
    station = {"lon": 141.0, "lat": 39.0, "term": 0.5}
    file = CoefficientFile(**TAKAI, station_terms={"1": station})
    sites = Sites([141.01, 135.0, 141.0], [39.0] * 3, {"geology": [3, 3, 3]}, ["1", "1", "2"])
    assert file.site_term(sites) == pytest.approx([0.5, 0.21, 0.21])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{\n"form": path}', "line 2"),
        ("[]", "not a coefficient file: Input should have keys"),
        (json.dumps(TAKAI | {"mj": float("nan")}), "mj"),
        (json.dumps(TAKAI | {"form": "front"}), "r1_km and r2_km"),
        (json.dumps(TAKAI | {"avs_20": -0.002}), "avs_20"),
        (json.dumps(TAKAI | {"format_version": 2}), "format_version"),
        (json.dumps(TAKAI | {"avs20": -0.002, "class_terms": {"geology": {1: 0}}}), "twice"),
    ],
)
def test_bad_coefficient_files(tmp_path, text, cause):
    (tmp_path / "fit.json").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        load_coefficients(tmp_path / "fit.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad(tmp_path, encoding):
    (tmp_path / "fit.json").write_text(json.dumps(TAKAI), encoding=encoding)
    assert load_coefficients(tmp_path / "fit.json").inputs[:3] == ("mj", "l1_km", "l2_km")


@pytest.mark.slow
def test_the_seven_events_of_the_thesis(shared, fitted):
    flags = [word for event_id in THESIS_EVENTS for word in ("--event", event_id)]
    file, _ = fitted(shared / "testdata/observations", "--all-readings", *flags)
    assert file["attenuation"]["l1_km"] == pytest.approx(0.0004, abs=0.001)
    assert file["attenuation"]["l2_km"] == pytest.approx(0.0074, abs=0.0025)
    assert file["constant"] + 6.4 * file["mj"] == pytest.approx(2.3 + 6.4, abs=0.3)
