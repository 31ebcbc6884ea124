"""Every command that opens a store works on a loss job's, or refuses it in clear words."""

import json
import re

import pandas as pd
import pytest

import gridcalc
from gridcalc.errors import InputError
from gridcalc.results.export.formats import FORMATS
from gridcalc.results.report.figures import figure_of
from gridcalc.results.report.scene import Scene
from gridcalc.service.web.board import PublishedStore
from gridcalc.store.maps import Maps
from tests.results.loss_stores import SITES, make_loss
from tests.results.stores import CELL, HOSTILE_NAME, refused, table

pytestmark = pytest.mark.slow

NO_EVENTS, NO_POLYGONS = "no maps of single earthquakes", "which a loss job does not keep"


@pytest.fixture
def loss_store(loss_folder):
    return loss_folder / "loss.zarr"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("export --out gis --format gpkg", NO_POLYGONS),
        ("export --out gis --format geojson", NO_POLYGONS),
        ("export --out gis --format jshis", "only for a hazard map"),
        ("export --out gis --event great", NO_EVENTS),
        ("plot --out a.png --figure section", NO_EVENTS),
        ("plot --out a.png --figure distance", NO_EVENTS),
        ("plot --out a.png --event great", NO_EVENTS),
        (f"query {CELL} --event great", NO_EVENTS),
        ("query 138,36", "holds none of the portfolio"),
        ("impact", "which has only losses"),
        ("impact --exposure census", "which has only losses"),
        ("report --out a.html --event great", "shows what that job computed"),
        ("report --out a.html --seed 3", "shows what that job computed"),
        ("report --out a.html --exposure census", "shows what that job computed"),
    ],
)
def test_what_has_no_meaning_is_refused(cli, loss_store, tmp_path, monkeypatch, command, cause):
    monkeypatch.chdir(tmp_path)
    name, *flags = command.split()
    assert refused(cli(name, loss_store, *flags), cause)
    assert not list(tmp_path.iterdir())


def test_a_cell_has_its_sites_loss(cli, loss_folder, loss_store):
    site = pd.read_csv(loss_folder / "annual.csv", index_col="id").loc[HOSTILE_NAME]
    [cell] = table(cli("query", loss_store, CELL)).to_dict("records")
    assert cell["mean_annual_loss"] == pytest.approx(site["mean_annual_loss"], rel=1e-3)
    with gridcalc.open_store(loss_store) as opened:
        assert float(opened["portfolio_value"].sum()) == pytest.approx(4.2e10, rel=1e-3)
    assert cli("verify", loss_store).returncode == 0


def test_exports_have_the_map_in_colours_that_suit_it(cli, loss_folder, loss_store, tmp_path):
    formats = [f"--format={name}" for name in FORMATS if name not in ("gpkg", "geojson", "jshis")]
    assert cli("export", loss_store, "--out", tmp_path, *formats).returncode == 0
    assert len(pd.read_csv(tmp_path / "cells.csv")) == 3
    assert pd.read_csv(tmp_path / "events.csv")["folder"].isna().all()
    assert "≥ 20,000,000,000" in (tmp_path / "portfolio_value.qml").read_text("utf-8")
    for project in (tmp_path / "map.qgs", loss_store / "map.qgs"):
        checked = re.findall(r'name="(\w+)" checked="Qt::Checked"', project.read_text("utf-8"))
        assert checked == ["prefectures", "mean_annual_loss"]
    assert refused(cli("export", loss_store, "--out", loss_folder), "events.csv")


def test_a_job_has_both_reports_unless_it_names_one(loss_folder, tmp_path):
    assert {file.name for file in loss_folder.glob("*.html")} == {
        "report.en.html",
        "report.ja.html",
    }
    with pytest.raises(InputError, match=NO_POLYGONS):
        make_loss(tmp_path, products={"export": "gpkg"})
    folder = make_loss(tmp_path, products={"export": ["geotiff", "netcdf"], "report": "ja"})
    assert [file.name for file in folder.glob("*.html")] == ["report.ja.html"]
    assert (folder / "gis/mean_annual_loss.tif").is_file()
    assert str(tmp_path).encode() not in (folder / "gis/maps.nc").read_bytes()


def test_a_figure_names_its_squares_and_says_what_is_summed(loss_store, census_loss_folder):
    figure = figure_of(Scene(Maps(loss_store), "ja"), "map")
    [legend] = figure.legends
    assert "5 km" in legend.get_title().get_text() and "万" in legend.get_texts()[0].get_text()
    figure = figure_of(Scene(Maps(census_loss_folder / "loss.zarr")), "map", layer="prefecture")
    assert "the sum of all scenarios" in figure.texts[2].get_text()


def test_diff_sees_the_losses_that_no_map_holds(cli, loss_store, store, tmp_path):
    assert "same events and maps" in cli("diff", loss_store, loss_store).stdout
    SITES.assign(built=1990).to_csv(tmp_path / "other.csv", index=False)
    other = make_loss(tmp_path, compare=str(tmp_path / "other.csv")) / "loss.zarr"
    found = json.loads(cli("diff", loss_store, other, "--json").stdout)
    assert not found["same"] and not found["maps"] and "compare" in found["settings"]
    assert "compared_annual_tail_mean at 200 years" in found["losses"]
    assert "compared_mean_annual_loss" in found["losses"]
    assert "mean_annual_loss" not in found["losses"]
    assert "Layers added (3)" in cli("diff", store, loss_store).stdout


def test_the_services_page_leads_with_the_loss_and_names_every_folder(loss_folder, loss_store):
    files = (file.relative_to(loss_folder).as_posix() for file in loss_folder.rglob("*.*"))
    layers = sorted(Maps(loss_store).layers)
    shown = PublishedStore("", "", layers, [], products=dict.fromkeys(files, 1))
    assert shown.first_layer == "mean_annual_loss"
    assert shown.by_folder().keys() <= shown.folder_headings().keys()
