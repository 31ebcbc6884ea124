import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest


def above_takai(source, paths, stations):
    """Eq. 3.13, with 0.3 more for each event."""
    distance_km = paths.hypocentral_km
    return 3.0 + 0.77 * source.mj - 2 * np.log10(distance_km) - 0.0008 * distance_km


@pytest.mark.slow
def test_a_known_bias_shows_in_every_output(observed, cli, tmp_path):
    flags = ("--relation", "takai2005_distance", "--site", "none", "--out", tmp_path / "out")
    result = cli("validate", observed(above_takai).folder, *flags, "--json")
    figures = json.loads(result.stdout)["takai2005_distance"]
    assert (figures["events"], figures["rmse"], figures["bias"]) == (5, 0.3, -0.3)
    assert figures["within_sigma_percent"] is None
    assert list(figures["by_type"]) == ["slab"] and list(figures["by_depth"]) == ["60-150"]
    assert sum(part["readings"] for part in figures["by_distance"].values()) == figures["readings"]

    residuals = pd.read_csv(tmp_path / "out/residuals_takai2005_distance.csv", dtype=str)
    assert len(residuals) == figures["readings"] and residuals["site_id"][0] == "000"
    assert residuals["error"].astype(float).to_numpy() == pytest.approx(-0.3, abs=1e-3)
    assert set(pd.read_csv(tmp_path / "out/scores.csv")["rmse"]) == {0.3}
    assert (tmp_path / "out/residuals_takai2005_distance.png").read_bytes()[1:4] == b"PNG"


def test_every_intensity_relation_by_default(observed, cli):
    folder = observed(above_takai).folder
    printed = cli("validate", folder).stdout
    assert "jma_eew" in printed and "rmse by depth" in printed and "zhao2006" not in printed
    refused = cli("validate", folder, "--relation", "zhao2006")
    assert refused.returncode == 2 and "gives no intensity" in refused.stderr


@pytest.mark.slow
def test_a_few_readings_and_a_catalog(cli, tmp_path):
    readings, catalog = tmp_path / "town.csv", tmp_path / "event.csv"
    readings.write_text("site_id,lon,lat,intensity\nA,141,39,5弱\n", encoding="cp932")
    catalog.write_text("lon,lat,depth_km,mj\n141,39,100,7\n", encoding="utf-8")
    assert "--catalog" in cli("validate", readings).stderr
    flags = ("--relation", "takai2005_distance", "--site", "none", "--out", tmp_path / "out")
    result = cli("validate", readings, "--catalog", catalog, *flags, "--json")
    assert "using every reading" in result.stderr
    bias = json.loads(result.stdout)["takai2005_distance"]["bias"]
    assert bias == pytest.approx(2.7 + 0.77 * 7 - 4 - 0.08 - 4.75, abs=1e-3)


def test_a_telegram(shared, cli):
    telegram = shared / "testdata/catalogs/jma_xml_20220316151110_0_VXSE53_010000.xml"
    stations = shared / "testdata/observations/stations.csv"
    result = cli("validate", telegram, "--stations", stations, "--relation", "jma_eew", "--json")
    figures = json.loads(result.stdout)["jma_eew"]
    assert figures["readings"] > 2000 and figures["rmse"] < 1


@pytest.mark.slow
def test_figures_agree_with_the_independent_scorer(shared, cli, tmp_path):
    folder, out = shared / "testdata/observations", tmp_path / "predicted.csv"
    flags = ("--relation", "si_midorikawa1999", "--since", "2015-01-01", "--until", "2016-01-01")
    sites = ("--sites", folder / "stations.csv")
    assert cli("predict", folder / "events.csv", *sites, *flags, "--out", out).returncode == 0
    scorer = [sys.executable, shared / "score.py", folder, out]
    expected = json.loads(subprocess.run(scorer, capture_output=True, check=True).stdout)
    figures = json.loads(cli("validate", folder, *flags, "--json").stdout)["si_midorikawa1999"]
    figures |= {f"rmse_depth_{band}": part["rmse"] for band, part in figures["by_depth"].items()}
    assert {name: figures[name] for name in expected} == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(
    "name, until", [("observations", "2016-01-01"), ("observations_small", "2015-02-01")]
)
@pytest.mark.slow
def test_class_scores_agree_with_the_independent_scorer(shared, cli, tmp_path, name, until):
    folder, out = shared / "testdata" / name, tmp_path / "predicted.csv"
    flags = ("--relation", "auto", "--since", "2015-01-01", "--until", until)
    wanted = ("--sites", folder / "stations.csv", "--layer", "class_probability", "--out", out)
    assert cli("predict", folder / "events.csv", *wanted, *flags).returncode == 0
    scorer = [sys.executable, shared / "score_classes.py", folder, out]
    expected = json.loads(subprocess.run(scorer, capture_output=True, check=True).stdout)
    figures = json.loads(cli("validate", folder, *flags, "--json").stdout)["auto"]["classes"]
    assert figures.keys() == expected.keys() and figures["events"] > 10
    for key, value in expected.items():
        if value == value:
            assert figures[key] == pytest.approx(
                value, abs=0.006 if isinstance(value, dict) else 0.002
            )


@pytest.mark.slow
def test_class_scores_of_a_case_worked_by_hand(cli, tmp_path):
    """Intensity 3 is predicted everywhere, with a sigma too small to matter. Twenty stations read
    4.5; a silent one among them is broken, and a silent one far away is not."""
    (tmp_path / "events.csv").write_text(
        "event_id,time,lon,lat,depth_km,mj\ne,2020-01-01,140,36,100,6\n"
    )
    rows = "".join(f"s{n},{140.0 if n < 21 else 140.5},36,2000-01-01\n" for n in range(22))
    (tmp_path / "stations.csv").write_text("site_id,lon,lat,start\n" + rows)
    rows = "".join(f"e,s{n},4.5,1\n" for n in range(20))
    (tmp_path / "intensities.csv").write_text("event_id,site_id,intensity,is_instrumental\n" + rows)
    law = {"form": "distance", "constant": 7, "mj": 0, "attenuation": {"hypocentral_km": 0}}
    file = tmp_path / "law.json"
    file.write_text(json.dumps(law | {"sigma_within": 0.01, "sigma_between": 0}))
    flags = ("--coefficients", file, "--site", "none", "--out", tmp_path / "out")
    result = cli("validate", tmp_path, *flags)
    assert "At every operating station" in result.stdout, result.stderr
    figures = pd.read_csv(tmp_path / "out/class_scores.csv").iloc[0]
    assert figures["rps"] == pytest.approx((20 * 2 + 3) / 20)
    assert figures["rmse_moderate"] == figures["rmse_strong"] == pytest.approx(1.55)
    assert (figures["expected_3"], figures["expected_4"], figures["observed_4"]) == (1.05, 0, 20)
