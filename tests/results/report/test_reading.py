"""What every report lets a reader do, in Chromium: search, hold, switch language, reload, print."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import gridcalc
from gridcalc import data
from gridcalc.errors import InputError
from gridcalc.inputs.regions import names
from tests.results.report.pages import choose, find, names_drawn, point_at, ready, reloaded
from tests.results.stores import AT_CELL, CELL, EAST_LON, LAT, LON, events, make_store

pytestmark = pytest.mark.server

MASHIKI = 130.816, 32.791
FLAG = re.compile(r"(?<![\w-])--[a-z]|gridcalc (run|report|data|export|impact)")
# Three English words in a row.
SENTENCE = re.compile(r"(?<![\w.-])[A-Za-z]{2,}[,;:]? [a-z]+[,;:]? [a-z]{2,}\b")
A4_WIDTH_PX = 186 / 25.4 * 96


@pytest.fixture(scope="module")
def national_store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("national")
    place = {"lon": MASHIKI[0], "lat": MASHIKI[1], "depth_km": 12, "type": "crustal"}
    events({"kumamoto": 7.3}, **place).to_csv(folder / "catalog.csv", index=False)
    return gridcalc.run(folder / "catalog.csv", folder / "japan.zarr")


def held_place(page):
    return page.inner_text("#held section b")


def test_a_national_map_opens_on_the_damage_and_says_nothing_of_slabs(report, national_store):
    page = report(national_store, "--lang=ja")
    assert {"熊本市", "益城町"} & (drawn := names_drawn(page, "#zoom-reset"))
    assert not {"東京", "大阪市"} & drawn
    assert not re.search("スラブ(?!と火山フロント|：米国)", page.inner_text("body"))
    assert {"東京", "大阪市", "札幌市", "福岡市", "新潟市"} <= (
        drawn := names_drawn(page, "#zoom-whole")
    )
    assert not {"世田谷区", "千代田区", 100} & drawn
    assert 100 in names_drawn(page, "#show-plates")
    page.locator("#find").press_sequentially("Shinjuku\n")
    assert {"新宿区", "渋谷区"} <= names_drawn(page, "#show-plates")


def test_a_town_is_found_by_any_usual_spelling(report, national_store):
    page = report(national_store, "--lang=ja")
    mashiki = "熊本県益城町", "上益城郡益城町", "熊本県 上益城郡 益城町宮園702", "益城", "Mashiki"
    spellings = dict.fromkeys(
        (*mashiki, "ＭＡＳＨＩＫＩ-machi", "４３４４３", "434434"), "熊本県 益城町"
    )
    spellings |= dict.fromkeys(("茅ケ崎", "茅ヶ崎", "茅ｹ崎市"), "神奈川県 茅ヶ崎市")
    spellings |= {
        "横浜市中区": "神奈川県 横浜市",
        "広島県府中市": "広島県 府中市",
        "府中町": "広島県 府中町",
    }
    spellings |= {
        "広島市": "広島県 広島市",
        "京都市": "京都府 京都市",
        "熊本県": "熊本県",
        "Ōtsu": "滋賀県 大津市",
    }
    for text, name in spellings.items():
        find(page, text)
        assert held_place(page).replace("ケ", "ヶ") == name, text
    find(page, "府中市")
    expect(page.locator("#choices li")).to_have_text(["東京都 府中市", "広島県 府中市"])
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    assert held_place(page) == "東京都 府中市"
    page.fill("#by-municipality input", "上益城郡益城町")
    expect(page.locator("#by-municipality td:first-child")).to_have_text(["熊本県 益城町"])

    # The command line's rules, as the independent method.
    towns, prefectures = data.town_names(), data.prefecture_names()
    for code in np.random.default_rng(0).choice(list(towns), 12).tolist():
        for text in (prefectures[code // 1000][0] + towns[code][0][:-1], towns[code][1]):
            page.keyboard.press("Escape")
            find(page, text)
            try:
                meant = towns[names.town_code(text, towns)][0]
            except InputError:
                assert page.locator("#choices li").count() > 1, text
            else:
                assert held_place(page).endswith(meant), text


def test_a_click_holds_a_cell_until_the_next_or_escape(report, store):
    page = report(store, "--event=big")
    soft, east = point_at(page, LON, LAT), point_at(page, EAST_LON + 0.1, LAT)
    page.mouse.click(*soft)
    page.mouse.move(*east)
    expect(page.locator("#held")).to_contain_text(f"{AT_CELL:.2f} (class 6-)Mesh {CELL}")
    page.mouse.click(*east)
    expect(page.locator("#held")).to_contain_text("Mesh 53394710")
    page.keyboard.press("Escape")
    expect(page.locator("#held")).to_be_hidden()


def test_choices_survive_another_event_another_language_and_a_reload(report, store, saved):
    page = report(store, "--exposure", saved(f"mesh,people,households\n{CELL},900,400\n"))
    choose(page, "#event", label="big")
    choose(page, "#layer", value="damage_d1")
    page.get_by_role("button", name="Land (km²)").click()
    page.fill("#by-municipality input", "Chiyoda")
    page.click("#by-municipality td button")
    expect(page.locator("#held")).to_contain_text(f"Mesh {CELL}")
    # The envelope has no such layer.
    for label in ("All events", "small", "big"):
        choose(page, "#event", label=label)
    page.wait_for_url(re.compile("view="))
    zoomed = point_at(page, EAST_LON, LAT) - point_at(page, LON, LAT)

    for step, language, town, quantity in (
        (lambda: None, "en", "Tokyo Chiyoda City", "Land"),
        (lambda: reloaded(page, "#language"), "ja", "東京都 千代田区", "面積"),
        (page.reload, "ja", "東京都 千代田区", "面積"),
        (lambda: reloaded(page, "#language"), "en", "Tokyo Chiyoda City", "Land"),
    ):
        step()
        ready(page)
        assert page.get_attribute("html", "lang") == language
        assert page.title() == page.inner_text("h1")
        expect(page.locator("#event-name")).to_have_text("big")
        expect(page.locator("#layer")).to_have_value("damage_d1")
        expect(page.locator("#quantities [aria-pressed=true]")).to_contain_text(quantity)
        expect(page.locator("#by-municipality td:first-child")).to_have_text([town])
        assert held_place(page) == town
        apart = point_at(page, EAST_LON, LAT) - point_at(page, LON, LAT)
        assert apart == pytest.approx(zoomed, abs=5)


def test_the_language_switch_works_in_the_servers_sandbox(report, browser, store, tmp_path):
    report(store)
    [file], page = tmp_path.glob("*.html"), browser.new_page()
    headers = {"Content-Security-Policy": "sandbox allow-scripts allow-downloads"}
    page.route("**/*", lambda route: route.fulfill(path=file, headers=headers))
    page.goto("http://localhost/report.en.html")
    ready(page)
    choose(page, "#event", label="big")
    reloaded(page, "#language")
    expect(page.locator("#affected-title")).to_have_text("影響の集計 · big")
    expect(page.locator("#print")).to_be_hidden()
    page.close()


def test_a_broken_fragment_is_passed_over(report, store):
    page = report(store)
    junk = "lang=x&event=id:gone&layer=constructor&view=1,x&held=1&place=length&quantity=%E0"
    with page.expect_event("load"):
        page.evaluate("junk => location.hash = junk", junk)
    ready(page)
    expect(page.locator("#event-name")).to_have_text("All events")
    expect(page.locator("#held")).to_be_hidden()


@pytest.fixture(params=["events", "hazard", "loss"])
def any_report(request, report, tmp_path, saved):
    """Opens a page of each kind in English, with as many of its parts as it can have."""
    if request.param == "hazard":
        return report(request.getfixturevalue("hazard_store"))
    if request.param == "loss":
        return report(request.getfixturevalue("loss_folder") / "loss.zarr")
    catalog = events({"a": 8.0, "b": 7.0}, type=["interface", "crustal"], depth_km=[25, 10])
    store = make_store(tmp_path, catalog, relation="auto", site=[])
    people = saved(f"mesh,people,households\n{CELL},90000,40000\n64414278,9000,4000\n", "人.csv")
    points = saved(f"name,lon,lat\n学校,{LON},{LAT}\n", "施設.csv")
    return report(
        store, "--exposure", people, "--facilities", points, "--retrofit=0.5", "--hour=12"
    )


def test_the_japanese_page_has_no_flag_and_no_english_sentence(any_report):
    page = any_report
    reloaded(page, "#language")
    # Citations stay as they were published.
    page.add_style_tag(content="#inputs small { display: none }")
    texts = page.evaluate("""() => [...document.querySelectorAll("[title], [placeholder]")]
        .map((node) => node.title || node.placeholder)""")
    for event in range(max(page.locator("#event option").count(), 1)):
        if event:
            choose(page, "#event", index=event)
        for layer in range(page.locator("#layer option").count()):
            choose(page, "#layer", index=layer)
            texts.append(page.inner_text("#overview"))
        for button in page.locator(".choices button").all():
            button.click()
            texts.append(page.inner_text("main"))
        texts.append(page.inner_text("body"))
    lines = {line for text in texts for line in text.splitlines()}
    wrong = [line for line in lines if FLAG.search(line) or SENTENCE.search(line)]
    assert len(lines) > 50 and not wrong
    assert not [line for line in lines if re.search(r"undefined|NaN|null|\[object", line)]


def test_the_first_row_of_every_table_leads_to_the_map(any_report):
    page = any_report
    for table in page.locator(".long:visible").all():
        page.keyboard.press("Escape")
        table.locator("td button").first.click()
        ready(page)
        expect(page.locator("#map")).to_be_in_viewport(ratio=0.9)
        if table.get_attribute("id") != "events":
            expect(page.locator("#held")).to_be_visible()


def test_it_prints_whole_on_a4(any_report):
    page = any_report
    if page.locator("#quantities").count():
        page.get_by_role("button", name="Wooden houses").click()
    more = page.locator(".scroll + button:visible").all_inner_texts()
    page.evaluate("""() => addEventListener("beforeprint", () => {
        const all = (selector) => [...document.querySelectorAll(selector)];
        const shown = (selector) => all(selector).filter((node) => node.checkVisibility());
        const map = document.getElementById("map");
        const rightOf = (node) => node.getBoundingClientRect().right;
        const isClipped = (node) => node.scrollHeight > node.clientHeight + 2;
        window.printed = {
            rows: shown(".long").map((table) => table.querySelectorAll("tbody tr").length),
            right: Math.max(...shown("#page *:not(svg *)").map(rightOf)),
            controls: shown("button:not(td *), input, select").length,
            clipped: shown("#warnings ul, #inputs dd").some(isClipped),
            overview: document.getElementById("overview").offsetHeight,
            sharpness: [map.width / map.clientWidth, map.height / map.clientHeight],
        };
    })""")
    pdf, printed = page.pdf(prefer_css_page_size=True), page.evaluate("printed")
    sizes = np.array(re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", pdf), float)
    assert len(sizes) > 1 and sizes * 25.4 / 72 == pytest.approx(0 * sizes + [210, 297], abs=0.5)
    assert {int(text.split()[-1]) for text in more} <= set(printed["rows"])
    assert printed["right"] <= A4_WIDTH_PX and printed["overview"] < 269 / 25.4 * 96
    assert (printed["controls"], printed["clipped"], printed["sharpness"]) == (0, False, [3, 3])
    assert page.locator(".scroll + button:visible").all_inner_texts() == more
