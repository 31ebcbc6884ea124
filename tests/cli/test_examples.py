import re

import pandas as pd
import pytest

import gridcalc
from gridcalc.data import examples
from gridcalc.inputs.products import WantedProducts
from gridcalc.inputs.scenario import CatalogOptions, Scenario

OURS = ["nankai", "kanto1923", "tokyo", "kumamoto2016"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_list_writes_nothing_and_says_whose_they_are(cli, tmp_path):
    result = cli("examples")
    names = [line.split()[0] for line in result.stdout.splitlines()]
    assert names == ["demo", "scenario", *OURS, "hazard", "portfolio", "hazard_assumptions"]
    assert "not the government's" in result.stderr and not list(tmp_path.iterdir())


def test_the_scenario_runs_and_shows_every_key(cli, tmp_path, configs):
    assert cli("examples", "scenario", "--out", "新しい folder").returncode == 0
    folder = tmp_path / "新しい folder"
    for file in (folder / "scenario.yaml", configs / "scenario.yaml"):
        flags = ["--out", "o.zarr", "--bbox", "141,38.5,141.5,39", "--direct"]
        assert cli("run", "--config", file, *flags).returncode == 0
    text = (folder / "scenario.yaml").read_text(encoding="utf-8")
    keys = [*Scenario.model_fields, *CatalogOptions.model_fields, *WantedProducts.model_fields]
    assert [key for key in keys if f"{key}:" not in text] == []
    assert (folder / "demo.csv").read_bytes() == (configs / "demo.csv").read_bytes()


@pytest.mark.parametrize("name", ["demo", "kanto1923"])
def test_the_catalogs_of_make_demo_raise_no_warning_of_their_own(cli, name):
    cli("examples", name)
    result = cli("run", f"{name}.csv", "--out", "o.zarr", "--bbox", "139,35,140,36", "--direct")
    (warning,) = [line for line in result.stderr.splitlines() if line.startswith("warning")]
    assert result.returncode == 0 and "ground is a proxy" in warning


def test_a_changed_file_is_kept(cli, tmp_path):
    assert cli("examples", "tokyo").returncode == cli("examples", "tokyo").returncode == 0
    (tmp_path / "tokyo.csv").write_text("mine")
    result = cli("examples", "all")
    assert result.returncode == 2 and "tokyo.csv: this differs" in result.stderr
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
    assert "there are demo, scenario, nankai" in cli("examples", "../x").stderr


def at(cli, saved, name, sites, **settings):
    assert cli("examples", name).returncode == 0
    return gridcalc.predict(f"{name}.csv", saved("site_id,lon,lat,avs30\n" + sites), **settings)


# The default is weaker than J-SHIS here, by up to about its own sigma: see docs/accuracy.md.
@pytest.mark.parametrize("relation, within", [("gridcalc2027", 0.3), ("auto", 0.6)])
def test_nankai_is_near_jshis(cli, saved, relation, within):
    """J-SHIS's own means for Mw 9.1, in its 2020 edition."""
    sites = "Shizuoka,138.38,34.98,298\nKochi,133.53,33.559,208\nOsaka,135.502,34.691,260\n"
    found = at(cli, saved, "nankai", sites, relation=relation)["intensity"]
    assert found.tolist() == pytest.approx([6.28, 6.31, 5.58], abs=within)


@pytest.mark.parametrize(
    ("name", "site", "nearest_km", "farthest_km"),
    [
        ("kanto1923", "Yokohama,139.64,35.44,200", 15, 25),
        ("tokyo", "Kamata,139.74,35.55,200", 26.9, 27.1),
        ("kumamoto2016", "Mashiki,130.817,32.792,250", 1, 4),
    ],
)
def test_each_fault_lies_under_its_town(cli, saved, name, site, nearest_km, farthest_km):
    found = at(cli, saved, name, site).iloc[0]
    assert nearest_km < found["rupture_km"] < farthest_km and found["intensity"] > 5.5


@pytest.mark.parametrize("name", OURS)
def test_each_says_that_it_is_ours_where_a_report_shows_it(cli, name):
    cli("examples", name)
    (event,) = pd.read_csv(f"{name}.csv", comment="#", encoding="utf-8-sig").itertuples()
    assert "unofficial" in event.name and "独自" in event.name


@pytest.mark.parametrize("example", ["nankai", "kanto1923", "tokyo", "kumamoto2016", "hazard"])
def test_a_document_names_an_example_in_one_language(example):
    names = pd.read_csv(examples.FOLDER / f"{example}.csv", comment="#")["name"].dropna().unique()
    for name in names:
        assert not re.search("[A-Za-z]", examples.name_in(name, "ja"))
        assert examples.name_in(name, "en").isascii()
    assert examples.name_in("元禄 Genroku", "ja") == "元禄 Genroku"
