"""The report of a hazard map, in Chromium."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import gridcalc
from gridcalc.results.report import hazard_payload
from tests.results.hazard_stores import (
    BAND_PURPLE,
    BAND_RED,
    chance,
    intensity_with,
    make_hazard,
    source_rates,
)
from tests.results.report.pages import choose, colour_at, find, point_at
from tests.results.stores import CELL, EAST_CELL, EAST_LON, HOSTILE_NAME, LAT, LON

pytestmark = pytest.mark.server


def percents(page, selector):
    return [float(n) for n in re.findall(r"([\d.]+) %", page.inner_text(selector))]


def drawn_curve(page):
    """The curve's chances, read off the picture by the lines of 100 % and 0.01 %."""
    rules = page.locator("#curve line")
    top, bottom = (float(rules.nth(n).get_attribute("y1")) for n in (0, 4))
    points = page.get_attribute("#curve polyline", "points").split()
    x, y = np.array([point.split(",") for point in points], float).T
    return 0.5 + 6.5 * (x - x[0]) / (x[-1] - x[0]), 1e-4 ** ((y - top) / (bottom - top))


def test_it_opens_with_the_answer_and_what_it_rests_on(report, hazard_store):
    page = report(hazard_store)
    # Only the soft cell is in the highest band.
    expect(page.locator("#answer-title")).to_contain_text(
        "In any 30 years, < 1 % of the mapped land has a chance of 26 % or more"
    )
    with gridcalc.open_store(hazard_store) as store:
        cells = store["prefecture"].to_series().dropna().reset_index()
    chances = chance(5.5, cells["lon"], cells["lat"])
    median, most, led = percents(page, "#remarks")
    assert [median, most] == pytest.approx([100 * np.median(chances), 100 * chance(5.5)], abs=0.2)
    assert led == 100 and "is “相模 great”." in page.inner_text("#remarks")
    shown = float(page.locator("#cards b").nth(1).inner_text()[:-2])
    assert shown == pytest.approx(100 * (chances >= 0.06).mean(), abs=1)
    for fact in ("sources.csv", "sources: 3", "takai2005_distance", "ground.csv", "any 30 years"):
        expect(page.locator("#basis")).to_contain_text(fact)
    expect(page.locator("#warnings")).to_contain_text("not the official hazard map")
    assert not re.search(r"\bevents?\b", page.inner_text("body"), re.IGNORECASE)


def test_the_map_is_in_bands_and_a_click_shows_the_curve_and_sources(report, hazard_store):
    page = report(hazard_store)
    expect(page.locator("#place-facts")).to_contain_text(f"Mesh {CELL}")
    find(page, f"{EAST_LON + 0.05},{LAT}")
    page.click("#zoom-in")
    for lon, place, cell in ((EAST_LON, (EAST_LON, LAT), EAST_CELL), (LON, (), CELL)):
        page.mouse.click(*point_at(page, lon, LAT))
        expect(page.locator("#place-facts")).to_contain_text(f"Mesh {cell}")
        expected = [100 * chance(level, *place) for level in (3.5, 4.5, 5, 5.5, 6, 6.5)]
        assert percents(page, "#chances") == pytest.approx(expected, rel=0.005, abs=0.06)
        levels, drawn = drawn_curve(page)
        true = np.array([chance(round(4 * level) / 4, *place) for level in levels])
        assert drawn[true > 1e-4] == pytest.approx(true[true > 1e-4], rel=0.03)
    least, most = percents(page, "#town-range")
    assert [least, most] == pytest.approx([100 * chance(5.5, LON, LAT), expected[3]], abs=0.2)
    rates = source_rates(5.5)
    shares = [100 * rates[name] / sum(rates.values()) for name in ("great", "often", "rare")]
    assert percents(page, "#leading") == pytest.approx(shares, abs=0.7)
    expect(page.locator("#leading tr").first).to_contain_text("相模 great")
    expect(page.locator("#leading tr").last).to_contain_text(HOSTILE_NAME)

    # A drag picks nothing.
    page.mouse.move(*(start := point_at(page, EAST_LON, LAT)))
    page.mouse.down()
    page.mouse.move(*start + 40)
    page.mouse.up()
    expect(page.locator("#place-facts")).to_contain_text(f"Mesh {CELL}")
    assert colour_at(page, point_at(page, LON, LAT)) == BAND_PURPLE
    assert colour_at(page, point_at(page, EAST_LON + 0.0125, LAT)) == BAND_RED

    choose(page, "#layer", value="intensity_3pct_30y")
    assert colour_at(page, point_at(page, LON, LAT)) == "#A50021"
    tenths = int(10 * intensity_with(0.03, 30)) / 10
    expect(page.locator("#readout")).to_contain_text(f"{tenths} (class 6+)")
    expect(page.locator("#intensities dd").first).to_have_text(f"{tenths} (class 6+)")
    choose(page, "#layer", value="leading_source_1")
    expect(page.locator("#legend")).to_have_text("相模 great")


def test_places_are_found_and_listed_in_japanese(report, hazard_store):
    page = report(hazard_store, "--lang", "ja")
    facts = page.locator("#place-facts")
    for text, cell in (
        (f"{EAST_CELL}43", EAST_CELL),
        (f"{LAT}、{LON}", CELL),
        ("５３３９-４６１２", EAST_CELL),
    ):
        find(page, text)
        expect(facts).to_contain_text(f"メッシュ {cell}")
    find(page, "八王子")
    expect(page.locator("#place-name")).to_have_text("東京都 八王子市")
    for text in (HOSTILE_NAME, "札幌", "139.8 35.5"):
        find(page, text)
        expect(page.locator("#not-found")).to_have_text(f"この地図にはありません：{text}")

    tokyo = page.locator("#by-prefecture tr", has_text="東京都").locator("td")
    assert float(tokyo.nth(3).inner_text()[:-2]) == pytest.approx(100 * chance(5.5), abs=0.2)
    page.fill("#by-municipality input", "新宿")
    page.click("#by-municipality td button")
    expect(page.locator("#place-name")).to_have_text("東京都 新宿区")


def test_a_map_where_nothing_reaches_6_lower(report, quiet_hazard_store):
    page = report(quiet_hazard_store)
    expect(page.locator("#answer-title")).to_contain_text("In any 50 years")
    expect(page.locator("#answer-title")).to_contain_text("under 0.1 % on all the mapped land")
    expect(page.locator("#layer")).to_have_value("p50_class_6lower")
    expect(page.locator("#leading")).to_have_text("None reaches 6-lower")
    choose(page, "#layer", value="leading_source_1")
    expect(page.locator("#legend")).to_have_text("None reaches 6-lower")


def test_rounding_keeps_the_band_and_what_is_left_out_is_named(report, tmp_path, monkeypatch):
    # Mj 9 all but always reaches 6-lower at `CELL`, so the chance is just under 26 %.
    sources = {"a": ("", 9.2, -np.log(1 - 0.2598) / 30)}
    monkeypatch.setattr(hazard_payload, "BUDGET_BYTES", 0)
    page = report(make_hazard(tmp_path, sources, name=HOSTILE_NAME, sigma=0.3))
    expect(page.locator("h1")).to_have_text(HOSTILE_NAME)
    assert percents(page, "#chances")[3] == 25.9
    expect(page.locator("#answer-title")).to_contain_text("a chance of 6 % or more")
    expect(page.locator("#warnings")).to_contain_text(re.compile("small: [^,]*3 %[^,]*30 years"))
