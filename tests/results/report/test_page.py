"""The report of a store of earthquakes, in Chromium."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.stats import norm

import gridcalc
from gridcalc.results.report.document import write_report
from tests.results.report.pages import choose, colour_at, names_drawn, point_at
from tests.results.stores import (
    AT_CELL,
    CELL,
    EAST_CELL,
    EAST_LON,
    HOSTILE_IDS,
    HOSTILE_NAME,
    LAT,
    LON,
    ORANGE,
    RED,
    STILL,
    QuarteredMaps,
    damage_d1,
    events,
    intensity,
    make_store,
    refused,
    table,
)

pytestmark = pytest.mark.server


def test_the_map_shows_the_value_and_mesh_code_under_the_pointer(report, store):
    page = report(store)
    readout = page.locator("#readout")
    soft = point_at(page, LON, LAT)
    expect(readout).to_contain_text(f"{AT_CELL:.2f} (class 6-)Mesh {CELL} · Tokyo")
    point_at(page, EAST_LON, LAT)
    expect(readout).to_contain_text(f"{intensity(EAST_LON):.2f} (class 5+)Mesh {EAST_CELL}")

    # Zooming keeps the place under the pointer, and dragging carries it along.
    page.mouse.move(*soft)
    page.mouse.wheel(0, -1000)
    page.evaluate("new Promise((done) => setTimeout(() => requestAnimationFrame(done), 200))")
    page.mouse.down()
    page.mouse.move(*soft + np.array([-90, 40]), steps=3)
    page.mouse.up()
    expect(readout).to_contain_text(f"Mesh {CELL}")
    moved, beside = point_at(page, LON, LAT), point_at(page, EAST_LON, LAT)
    assert moved - soft == pytest.approx([-90, 40], abs=20)
    assert beside[0] - moved[0] > 50
    # Clear of the epicentre's star.
    assert [colour_at(page, p + 18) for p in (moved, beside)] == [RED, ORANGE]

    choose(page, "#event", label="small")
    point_at(page, LON, LAT)
    expect(readout).to_contain_text(f"{AT_CELL - 0.77 * 1.8:.2f} (class 4)")
    choose(page, "#event", label="big")
    choose(page, "#layer", value="damage_d1")
    expect(page.locator("#readout b")).to_have_text(f"{100 * damage_d1(AT_CELL):.0f} %")
    expect(page.locator("#legend li").first).to_have_text("≥ 75 %")
    page.check("#show-plates")
    expect(page.locator("#overlay-legend")).to_contain_text("Volcanic front")
    for figure in ("distance", "section"):
        assert page.locator(f"#{figure} img").evaluate("image => image.naturalWidth") > 500
    expect(page.locator("#inputs")).to_contain_text("takai2005_distance")
    expect(page.locator("#inputs")).to_contain_text("ground.csv")
    assert str(store.parent) not in page.content()


def test_japanese_tables_on_a_narrow_screen(report, tmp_path):
    store = make_store(tmp_path, events({"big": 7.8}), site=[tmp_path / "ground.csv"])
    people, cities = tmp_path / "people.csv", tmp_path / "cities.csv"
    people.write_text(f"mesh,people,households\n{CELL},12000,1000\n64414278,7,0\n")
    rows = (
        f"mesh,city_code,city_name,share\n{CELL},13101,千代田区,0.5\n{CELL},13102,<b>中央区,0.5\n"
    )
    cities.write_text(rows, encoding="utf-8")
    flags = "--exposure", people, "--wooden-share=0.5", "--municipalities", cities
    page = report(store, "--lang=ja", *flags)
    page.set_viewport_size({"width": 360, "height": 700})

    assert page.get_attribute("html", "lang") == "ja"
    expect(page.locator("#warnings")).to_contain_text("代用値")
    expect(page.locator("#warnings")).to_contain_text("人口・住宅データの範囲外")
    expect(page.locator("#event-note")).to_contain_text("震度5弱以上のうち")
    expect(page.locator("#cards")).to_contain_text("震度5弱以上の人口12,000中央値の震度による")
    expect(page.locator("#warnings")).to_contain_text("takai2005_distance のばらつきが不明")
    expect(page.locator("#classes")).to_contain_text("6弱12,000")
    expect(page.locator("#classes")).to_contain_text("計算範囲外7合計12,007")
    expect(page.locator("#by-municipality")).to_contain_text("東京都 <b>中央区6弱 推定6,000")
    page.get_by_role("button", name="木造住宅数").click()
    expect(page.locator("#damage")).to_contain_text(
        f"D1 以上{round(500 * damage_d1(AT_CELL), -1):.0f}"
    )
    expect(page.locator("#by-prefecture")).to_contain_text("東京都6弱 推定500")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_it_opens_with_the_answer(report, cli, tmp_path, saved):
    catalog = events({"small": 6.0, "big": 7.8})
    store = make_store(tmp_path, catalog, sigma=0.5, curves="cabinet_office")
    people = saved(f"mesh,people,wooden_houses\n{CELL},123456,9000\n53393438,2000,900\n")
    page = report(store, "--exposure", people)
    total = table(cli("impact", store, "--exposure", people, "--event=big", "--by=total")).iloc[0]

    def about(value):
        return f"{float(f'{value:.2g}'):,.0f}"

    assert page.locator("main > :first-child").get_attribute("id") == "answer"
    expect(page.locator("#answer-title")).to_have_text("big, the worst event")
    medians = np.array([AT_CELL, intensity(139.60625, 35.6125)]).round(2)
    severe = [123456, 2000] @ norm.sf(5.495, medians, 0.5)
    expect(page.locator("#cards")).to_contain_text(f"class 6- or higher{about(severe)}expected")
    middle, low, high = (about(total[f"collapsed{end}"]) for end in ("", "_p05", "_p95"))
    expect(page.locator("#cards")).to_contain_text(f"Houses collapsed{middle}range {low}–{high}")
    expect(page.locator("#cards")).to_contain_text(f"{high} mean {about(total['collapsed_mean'])}")
    expect(page.locator("#cards")).to_contain_text("Deaths, by the official formula")
    towns = page.locator("#worst button")
    assert towns.all_inner_texts()[:2] == ["Tokyo Chiyoda City", "Tokyo Chuo City"]

    assert {"Chiyoda", "Shinjuku"} <= names_drawn(page, "#worst button")
    expect(page.locator("#event-name")).to_have_text("big")
    # The store has no such layer, and its median has no class 7.
    choose(page, "#layer", label="Probability of class 7")
    page.click("#zoom-reset")
    point_at(page, LON, LAT)
    percent = float(page.inner_text("#readout b").removesuffix(" %"))
    assert percent == pytest.approx(100 * norm.sf(6.495, AT_CELL, 0.5), abs=0.2)
    page.get_by_role("button", name="Houses lost").click()
    expect(page.locator("#by-prefecture th")).to_contain_text(
        ["Name", "Highest class", "Houses collapsed"]
    )


def test_the_answer_is_of_the_event_that_loses_most_houses(report, tmp_path, saved):
    catalog = events({"slab": 7.5, "crust": 6.9}, depth_km=[40, 10], type=["slab", "crustal"])
    store = make_store(tmp_path, catalog, relation="auto", site=[])
    page = report(store, "--exposure", saved(f"mesh,households\n{CELL},3000\n64414278,3000\n"))
    expect(page.locator("#answer-title")).to_have_text("crust, the worst event")
    expect(page.locator("#answer-caution")).to_contain_text("With no fault")
    expect(page.locator("#answer-caution")).to_contain_text("left out 50 % of the exposure")


@pytest.mark.parametrize(
    ("language", "top", "panel", "town"),
    [
        (
            "en",
            "Highest class5+observed at <i>千代田区",
            "(estimated)4",
            "Chiyoda City5.1 5+ observed",
        ),
        ("ja", "最大震度5強<i>千代田区", "（推定）4", "千代田区5.1 5強 観測"),
    ],
)
def test_a_reading_above_the_map_makes_the_headline(
    report, tmp_path, saved, language, top, panel, town
):
    weak = "".join(f"small,w{n},139.7{n},35.7,2.5\n" for n in range(9))
    rows = f"event_id,site_id,lon,lat,intensity\n{weak}small,<i>千代田区,{LON},{LAT},5.1\n"
    catalog = events({"other": 6.5, "small": 6.0})
    store = make_store(tmp_path, catalog, observations=saved(rows, "read.csv"))
    page = report(store, "--lang", language, "--event=small")
    expect(page.locator("#cards")).to_contain_text(top)
    expect(page.locator("#headline")).to_contain_text(panel)
    for part in ("#worst", "#by-municipality"):
        towns = page.locator(f"{part} tbody tr", has_not_text=re.compile("再掲|sum of"))
        expect(towns.first).to_contain_text(town)
    expect(page.locator("#events tbody tr").last).to_contain_text(town[town.index("5.1") :])
    choose(page, "#event", index=0)
    expect(page.locator("#headline div").first).to_contain_text("<i>千代田区")


@pytest.mark.parametrize(
    ("language", "one", "every"),
    [
        ("en", "this earthquake alone", "on the median map · each cell at its strongest of all"),
        ("ja", "この地震のみ", "（中央値の震度） · メッシュごとに全地震の最大"),
    ],
)
def test_under_all_events_each_count_says_what_it_counts(
    report, store, saved, language, one, every
):
    page = report(store, "--lang", language, "--exposure", saved(f"mesh,people\n{CELL},900\n"))
    expect(page.locator("#cards div").nth(1)).to_contain_text(one)
    expect(page.locator("#classes h3")).to_contain_text(every)
    expect(page.locator("#affected-scope")).to_contain_text("big")
    choose(page, "#event", label="big")
    expect(page.locator("#cards")).not_to_contain_text(one)
    expect(page.locator("#affected-scope")).to_be_hidden()


def test_no_event_is_named_where_nothing_shakes(report, half_shaken_store):
    page = report(half_shaken_store)
    choose(page, "#layer", value="max_event")
    expect(page.locator("#legend li")).to_have_text(["near", "None: no shaking"])
    point_at(page, *STILL)
    expect(page.locator("#readout b")).to_have_text("None: no shaking")
    point_at(page, LON, LAT)
    expect(page.locator("#readout b")).to_have_text("near")


def test_hostile_names_stay_text(report, hostile_store):
    page = report(hostile_store, *(f"--event={HOSTILE_IDS[i]}" for i in (0, 4)))
    assert page.title() == page.inner_text("h1") == HOSTILE_NAME
    labels = [f"{HOSTILE_NAME} ({event_id})" for event_id in HOSTILE_IDS]
    assert page.locator("#events td button").all_inner_texts() == labels
    page.locator("#events td button").nth(4).click()
    expect(page.locator("#event-name")).to_have_text(labels[4])
    choose(page, "#event", index=0)
    choose(page, "#layer", value="max_event")
    expect(page.locator("#legend")).to_have_text(HOSTILE_IDS[0])
    assert page.locator("img").count() == page.locator("script").count() == 2


def test_the_demo_covers_all_japan_within_the_size_limit(report, configs, tmp_path):
    page = report(gridcalc.run(configs / "demo.csv", tmp_path / "demo.zarr"))
    expect(page.locator("#warnings")).to_contain_text("ground is a proxy")
    expect(page.locator("#event option")).to_have_count(5)
    expect(page.locator("#layer option")).to_have_count(3)
    page.get_by_role("button", name="Show all 47").click()
    expect(page.locator("#by-prefecture tbody tr")).to_have_count(47)
    page.fill("#by-municipality input", "mashiki")
    expect(page.locator("#by-municipality tbody td").first).to_have_text("Kumamoto Mashiki Town")
    choose(page, "#event", index=1)
    expect(page.locator("#layer option")).to_have_count(13)


def test_the_pointer_names_the_town(report, store):
    page = report(store, "--lang=ja")
    point_at(page, LON, LAT)
    expect(page.locator("#readout")).to_contain_text(f"{CELL} · 東京都 千代田区")


def test_a_thousand_events(report, tmp_path):
    magnitudes = {f"e{i}": round(5 + i * 0.0028, 4) for i in range(1000)}
    page = report(make_store(tmp_path, events(magnitudes)))
    options = page.locator("#event option").all_inner_texts()
    assert len(options) == 1001
    assert sum("10-km squares" not in option for option in options[1:]) == 10
    expect(page.locator("#events tbody tr")).to_have_count(12)
    expect(page.locator("#events td").first).to_contain_text("e99")
    page.fill("#events input", "E500")
    page.get_by_role("button", name="e500").click()
    expect(page.locator("#event-note")).to_contain_text("greatest value in each 10-km square")
    # The soft cell's value stands for its whole square.
    point_at(page, EAST_LON, LAT)
    expect(page.locator("#readout")).to_contain_text(f"{AT_CELL - 0.77 * 1.4:.2f} (class 5-) · 10")


def test_a_summary_store(report, summary_store):
    page = report(summary_store)
    expect(page.locator("#event option")).to_have_count(1)
    expect(page.locator("#events td:first-child")).to_have_text(["small", "big"])
    expect(page.locator("#section")).to_be_visible()
    expect(page.locator("#distance")).to_be_hidden()
    for layer in page.locator("#layer option").all_inner_texts():
        choose(page, "#layer", label=layer)
        expect(page.locator("#legend-title")).to_have_text(layer)
    choose(page, "#layer", value="count_class_4")
    point_at(page, LON, LAT)
    expect(page.locator("#readout b")).to_have_text("2")


def test_a_store_without_intensity(cli, report, pga_store):
    page = report(pga_store, "--event=big")
    expect(page.locator("#warnings")).to_contain_text("gives no intensity")
    expect(page.locator("#affected")).to_be_hidden()
    point_at(page, LON, LAT)
    [stored] = table(cli("query", pga_store, CELL, "--event=big"))["pga_gal"]
    expect(page.locator("#readout b")).to_have_text(f"{float(f'{stored:.3g}'):g} cm/s²")


def test_wrong_requests_write_nothing(cli, store, summary_store, pga_store, tmp_path):
    out = "--out", tmp_path / "report.html"
    assert refused(cli("report", store, "--out", tmp_path / "report.pdf"), "must end in .html")
    assert refused(cli("report", store, *out, "--event=other"), "no event 'other'")
    assert refused(cli("report", summary_store, *out, "--event=big"), "summary store")
    people = tmp_path / "people.csv"
    people.write_text(f"mesh,people\n{CELL},5\n")
    assert refused(cli("report", pga_store, *out, "--exposure", people), "needs intensity")
    assert list(tmp_path.iterdir()) == [people]


def test_the_script_gives_the_codes_of_the_250_m_mesh(browser, pga_store, tmp_path):
    maps = QuarteredMaps(pga_store)
    write_report(maps, None, tmp_path / "fine.html", "en", ["big"])
    page = browser.new_page(viewport={"width": 1280, "height": 1000}, offline=True)
    page.goto((tmp_path / "fine.html").as_uri())
    page.wait_for_selector("body[aria-busy=false]")
    expect(page.locator("header")).to_contain_text(f"250-m cells: {len(maps.cells):,}")
    page.mouse.move(*point_at(page, LON, LAT))
    page.mouse.wheel(0, -900)
    page.evaluate("new Promise((done) => setTimeout(() => requestAnimationFrame(done), 200))")
    pga_gal = maps.values("pga_gal", 1)
    for cell in np.flatnonzero(np.isin(maps.cells // 100, [CELL, EAST_CELL])):
        point_at(page, *maps.grid.mesh.centre(maps.cells[cell]))
        value = float(f"{pga_gal[cell]:.3g}")
        assert page.text_content("#readout").startswith(f"{value:g} cm/s²Mesh {maps.cells[cell]} ")
    page.close()


def test_the_warnings_and_flags_of_release_1_1_0_are_in_japanese(report, tmp_path):
    shutil.unpack_archive(Path(__file__).parents[2] / "release/stores_1.1.0.zip", tmp_path)
    page = report(tmp_path / "long.zarr", "--lang", "ja", "--event", "near")
    expect(page.locator("#warnings")).to_contain_text("takai2005_distance：スラブ内地震以外")
    expect(page.locator("#event-note")).to_contain_text("takai2005_distance: 深さが 59〜141 km")
    expect(page.locator("#inputs")).to_contain_text("平均的な地盤")


def test_it_says_how_much_an_earthquakes_type_lowers_the_loss(report, saved, tmp_path):
    catalog = "event_id,lon,lat,depth_km,mj,type\nunder,139.7,35.6,45,7.5,slab\n"
    store = gridcalc.run(saved(catalog), tmp_path / "a.zarr", bbox=(139.6, 35.5, 139.9, 35.8))
    people = saved(f"mesh,people,households\n{CELL},90000,40000\n", "people.csv")
    sentence = r"collapse about [2-7]0 % of the houses that a shallow crustal Mw 7 would"
    page = report(store, "--exposure", people, "--event=under")
    expect(page.locator("#answer-caution")).to_contain_text(re.compile(sentence))
    page = report(store, "--exposure", people, "--event=under", "--curves=cabinet_office")
    expect(page.locator("#answer-caution")).not_to_contain_text("crustal")
