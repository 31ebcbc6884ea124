"""Each command that reads a store either works on a hazard map or refuses it clearly."""

import json
import re

import pytest

import gridcalc
from gridcalc.errors import InputError
from gridcalc.inputs.sources import stated
from gridcalc.inputs.sources.jshis import builder, zones
from gridcalc.results.report.figures import figure_of
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.words import Words
from gridcalc.store.maps import Maps
from tests.results.hazard_stores import SOURCES, chance, intensity_with, make_hazard, source_rates
from tests.results.stores import CELL, events, make_store, refused, table


def test_query_gives_one_row_with_the_sources_by_name(cli, hazard_store, quiet_hazard_store):
    [row] = table(cli("query", hazard_store, CELL)).to_dict("records")
    assert list(row)[3:6] == ["p30_class_4", "p30_class_5lower", "p30_class_5upper"]
    assert row["p30_class_6lower"] == pytest.approx(chance(5.5), rel=0.005)
    assert row["intensity_10pct_50y"] == pytest.approx(intensity_with(0.1, 50), abs=0.02)
    rates = source_rates(5.5)
    assert (row["leading_source_1"], row["leading_source_2"]) == ("相模 great", "often")
    assert row["leading_share_1"] == pytest.approx(rates["great"] / sum(rates.values()), abs=0.003)
    assert table(cli("query", quiet_hazard_store, CELL))["leading_source_1"].isna().all()


def test_diff_matches_sources_by_id(cli, hazard_store, summary_store, tmp_path):
    reordered = make_hazard(tmp_path, dict(reversed(SOURCES.items())), return_periods=[475])
    changes = json.loads(cli("diff", hazard_store, reordered, "--json").stdout)["maps"]
    assert not [change for change in changes if change["layer"].startswith("leading_source")]

    fewer = make_hazard(tmp_path, {"often": SOURCES["often"]}, "fewer.zarr")
    text = cli("diff", hazard_store, fewer).stdout
    assert "Sources removed (2):" in text and "return_periods [475] → []" in text
    assert "  intensity_3pct_30y: " in text and "class up in 0," in text and "event" not in text
    assert cli("diff", summary_store, hazard_store).returncode == 0


def test_our_own_names_of_groups_and_zones_are_in_japanese():
    ours = [*zones._PLACES.values(), *zones._SETTINGS.values()]
    ours += [builder.MAJOR_FAULTS, builder.HIDDEN, builder.OTHER_FAULTS, builder.TRENCH]
    ours += [stated.BACKGROUND, stated.RECURRING, stated.POISSON]
    say = Words("ja").source_text
    assert not [text for text in ours if re.search("[a-z]", say(text))]
    assert say("Large earthquakes, crust, zone 12") == "領域の大地震・地殻内・領域 12"
    assert say("Nago fault, Case 1") == "Nago fault, Case 1"


def test_verify(cli, hazard_store):
    result = cli("verify", hazard_store)
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.slow
def test_a_figure_is_of_6_lower_in_bands_or_of_sources(hazard_store, quiet_hazard_store):
    def legend(store, layer=None):
        [key] = figure_of(Scene(Maps(store)), "map", None, layer).legends
        return [text.get_text() for text in (key.get_title(), *key.get_texts())]

    title, *bands = legend(hazard_store)
    assert " ".join(title.split()) == "Class 6- or higher within 30 years"
    assert bands == ["≥ 26 %", "6–26 %", "3–6 %", "0.1–3 %", "< 0.1 %"]
    assert legend(hazard_store, "leading_source_1")[1:] == ["相模 great"]
    assert legend(quiet_hazard_store, "leading_source_1")[1:] == ["None reaches 6-lower"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("impact", "this is a hazard map"),
        ("impact --exposure gone.csv --by total", "this is a hazard map"),
        ("query 53394611 --event great", "no maps of single earthquakes"),
        ("plot --out a.png --figure section", "no maps of single earthquakes"),
        ("plot --out a.png --figure distance", "no maps of single earthquakes"),
        ("plot --out a.png --event great", "no maps of single earthquakes"),
        ("report --out a.html --event great", "no maps of single earthquakes"),
        ("report --out a.html --exposure gone.csv", "counts no people"),
        ("report --out a.html --wooden-share 0", "counts no people"),
    ],
)
def test_what_needs_earthquakes_is_refused(cli, hazard_store, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    command, *flags = words.split()
    assert refused(cli(command, hazard_store, *flags), cause)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("products", "cause"),
    [
        ({"counts": "total"}, "products.counts needs"),
        ({"exposure": "census"}, "products.exposure needs"),
        ({"export": "csv", "largest": 1}, "products.largest needs"),
        ({"export": "gpkg", "layers": "geology"}, "bands of probability"),
    ],
)
def test_products_are_refused_before_the_work(tmp_path, products, cause):
    with pytest.raises(InputError, match=cause):
        make_hazard(tmp_path, products=products)
    assert not (tmp_path / "hazard.zarr").exists()


def test_a_job_of_earthquakes_refuses_the_layout_before_the_work(tmp_path):
    with pytest.raises(InputError, match="only for a hazard map"):
        make_store(tmp_path, events({"a": 7.0}, annual_rate=0.1), products={"export": "jshis"})
    assert not (tmp_path / "tokyo.zarr").exists()


@pytest.mark.slow
def test_a_job_makes_its_products_and_names_no_folder(tmp_path):
    store = make_hazard(tmp_path, products={"export": ["jshis", "zarr3"], "report": "ja"})
    products = tmp_path / "hazard.zarr.products"
    assert (products / "gis/jshis_layout.csv").is_file()
    for file in (products / "report.ja.html", products / "gis/maps.zarr/zarr.json"):
        assert "sources.csv" in (text := file.read_text("utf-8")) and tmp_path.name not in text
    again = gridcalc.report(store, tmp_path / "again.html", lang="ja")
    assert again.read_bytes() == (products / "report.ja.html").read_bytes()
