"""A real `gridcalc serve` with a password, for someone with a browser or `submit`, and no shell."""

import io
import os
import re
import shutil
import subprocess
import zipfile
from types import SimpleNamespace

import httpx
import pytest

import gridcalc
from gridcalc.service.server.launch import environment
from tests.service.parts import BBOX, NO_BLOCKS, Api, Processes, loaded, write_catalog

pytestmark = pytest.mark.server

LOGIN = ("ops", "dummy-password")
NAME, FILE = "髙田沖<script>alert(1)</script>", "地震 <i>&'1'.csv"
CATALOG = f"event_id,名称,経度,緯度,深さ,Mj\r\nmiyagi,{NAME},141.8,38.3,50,7.2\r\n"
PLACE = {"lon": 141.3062, "lat": 38.4458}
PAGE = {"Accept": "text/html"}


@pytest.fixture(scope="module")
def site(tmp_path_factory, require):
    folder = tmp_path_factory.mktemp("web")
    (root := folder / "root").joinpath("configs").mkdir(parents=True)
    write_catalog(root / "feed.csv", 1)
    (root / "configs/監視.yaml").write_text(
        f"catalog: ../feed.csv\nout: ../watch.zarr\nbbox: {BBOX}\nschedule: '0 0 29 2 *'\n"
    )
    (folder / "same.csv").write_text(CATALOG, encoding="utf-8")
    require(shutil.which("gdallocationinfo"), "GDAL")
    with Processes(folder) as processes:
        login = {"PREFECT_SERVER_API_AUTH_STRING": ":".join(LOGIN)}
        service = processes.serve("--port", 0, "--limit", 2, cwd=root, **login, **NO_BLOCKS)
        url = service.printed().strip()
        http = httpx.Client(base_url=url, auth=LOGIN, timeout=90, headers={"Connection": "close"})
        api = Api(f"{url}/api", LOGIN)
        scheduled = api.post(f"/deployments/{api.deployment('監視')}/create_flow_run")["id"]
        direct = loaded(gridcalc.run(folder / "same.csv", folder / "direct.zarr", bbox=BBOX))
        expected = direct.intensity.sel(PLACE, method="nearest").item()
        yield SimpleNamespace(**locals())
        assert "Traceback" not in service.said() + (folder / "prefect/server.log").read_text()


@pytest.fixture(scope="module")
def browser(site, require):
    from playwright.sync_api import sync_playwright

    chromium = require(shutil.which("chromium"), "Chromium")
    with sync_playwright() as playwright:
        context = playwright.chromium.launch(executable_path=chromium).new_context(
            locale="ja-JP",
            viewport={"width": 375, "height": 700},
            http_credentials=dict(zip(("username", "password"), LOGIN, strict=True)),
        )
        context.set_default_timeout(180_000)
        page, mishaps = context.new_page(), []
        page.on("dialog", lambda dialog: (mishaps.append(dialog.message), dialog.dismiss()))
        page.on("pageerror", lambda error: mishaps.append(error))
        own = (site.url, "data:", "blob:")
        page.on("request", lambda sent: sent.url.startswith(own) or mishaps.append(sent.url))
        yield page
        assert not mishaps


def drop(page, text):
    page.evaluate(
        """([name, bytes]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
            document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
        }""",
        [FILE, list(text.encode("cp932"))],
    )


def fits_a_phone(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def gdal_value(source, **settings):
    line = ["gdallocationinfo", "-valonly", "-wgs84", source, *map(str, PLACE.values())]
    direct = os.environ | {"no_proxy": "*"} | settings
    return float(subprocess.run(line, env=direct, capture_output=True, check=True).stdout)


@pytest.fixture(scope="module")
def job_page(site, browser):
    browser.goto(site.url)
    drop(browser, CATALOG)
    assert NAME in browser.inner_text("tbody")
    browser.click("summary")
    browser.fill("[name=bbox]", BBOX)
    assert browser.is_disabled("#compute button")
    with browser.expect_navigation():
        browser.get_by_text("もう一度確認", exact=True).click()
    assert fits_a_phone(browser)
    browser.get_by_text("計算を開始").dblclick()
    browser.wait_for_selector("progress")
    browser.wait_for_selector("#live:not([data-refresh-s])")
    assert "完了" in browser.inner_text("#state"), browser.inner_text("main")
    return browser.url


def test_a_shift_jis_catalog_comes_back_as_a_report_and_a_geotiff(site, browser, job_page):
    browser.goto(job_page)
    assert (browser.inner_text("h1"), fits_a_phone(browser)) == (FILE, True)
    assert browser.inner_text("#state .chip").endswith("推定")
    with browser.expect_download() as download:
        browser.get_by_role("link", name="intensity.tif", exact=True).click()
    download.value.save_as(site.folder / "got.tif")
    assert gdal_value(site.folder / "got.tif") == pytest.approx(site.expected, abs=0.006)

    everything = site.http.get(browser.get_attribute("a[href$='.zip']", "href")).content
    with zipfile.ZipFile(io.BytesIO(everything)) as archive:
        counts = next(name for name in archive.namelist() if "counts-municipality" in name)
        assert "石巻市" in archive.read(counts).decode("utf-8-sig")

    browser.get_by_text("レポートを開く").click()
    browser.wait_for_selector("#cards div")
    assert NAME in browser.inner_text("body")


def test_the_urls_on_the_page_open_in_gdal_and_in_python(site, browser, job_page):
    browser.goto(job_page)
    for_qgis, store = (box.input_value() for box in browser.locator(".copy input").all())
    value = gdal_value(for_qgis, GDAL_HTTP_USERPWD=":".join(LOGIN))
    assert value == pytest.approx(site.expected, abs=0.006)
    assert "no-cache" in site.http.head(f"{store}/.zattrs").headers.get_list("cache-control")
    with gridcalc.open_store(store.replace("//", f"//{':'.join(LOGIN)}@")) as opened:
        assert opened.intensity.load().equals(site.direct.intensity)


def test_a_bad_file_shows_its_line(site, browser):
    browser.goto(site.url)
    drop(browser, CATALOG + "second,<b>二,141,38,深い,6\r\n")
    assert browser.inner_text("#file") == FILE
    assert browser.inner_text("#line").split() == ["3", "行目", "second,<b>二,141,38,深い,6"]
    assert browser.inner_text("#cause") == "深さ '深い' は数値ではありません"


def test_the_list_has_jobs_and_scenarios_and_tells_an_outdated_result(site, job_page, cli):
    assert site.api.ended(site.scheduled)["name"] == "Completed"
    home = site.http.get("/?lang=en", headers=PAGE).text
    assert re.search(rf"監視.*0 0 29 2 \*.*Finished.*/jobs/{site.scheduled}.>Files", home, re.S)
    assert re.search(r"地震 &lt;i&gt;.*Finished.*report\.ja\.html", home, re.S)

    gridcalc.run(site.folder / "same.csv", site.root / "watch.zarr", bbox=BBOX)
    later = site.http.get(f"/jobs/{site.scheduled}", headers=PAGE).text
    assert "no longer there" in later and "/files/" not in later
    facts = site.http.get(f"/jobs/{site.scheduled}").json()
    assert (facts["replaced"], facts["store"]) == (True, None)

    assert cli("restore", site.root / "watch.zarr").returncode == 0
    assert f'/jobs/{site.scheduled}">Files' in site.http.get("/", headers=PAGE).text


def test_a_failed_job_is_in_japanese_on_its_page_and_for_submit(site, cli):
    (site.root / "悪い.csv").write_text(CATALOG + "second,二,141,38,深い,6\r\n", encoding="utf-8")
    job = site.http.post("/jobs", json={"catalog": "悪い.csv"}).json()["id"]
    assert "is not a number" in site.api.ended(job)["message"]
    page = site.http.get(f"/jobs/{job}?lang=ja", headers=PAGE).text
    site.http.cookies.clear()
    assert re.search('id="cause">悪い.csv の 3 行目：深さ .*は数値ではありません', page)

    told = {"PREFECT_API_URL": f"{site.url}/api", "PREFECT_API_AUTH_STRING": ":".join(LOGIN)}
    with environment(told | {"GRIDCALC_LANG": "ja"}):
        words = [site.folder / "same.csv", "--bbox", BBOX, "--upload", "--wait"]
        result = cli("submit", *words, "--report", "ja", "--out", "悪い.csv")
    assert result.returncode == 2
    assert not re.search("[a-z]+ [a-z]+ [a-z]+", result.stderr.splitlines()[-1]), result.stderr


def test_a_hazard_job_has_its_report_and_layers_and_counts_no_events(site):
    rows = "event_id,lon,lat,depth_km,mw,annual_rate\na,141,38.2,10,7,0.01\n"
    (site.root / "sources.csv").write_text(rows)
    products = {"report": "en", "export": "geotiff", "layers": "p30_class_6lower"}
    settings = {"hazard": {}, "bbox": BBOX, "products": products}
    job = site.http.post("/jobs", json={"catalog": "sources.csv", "settings": settings}).json()[
        "id"
    ]
    assert site.api.ended(job)["name"] == "Completed"
    page = site.http.get(f"/jobs/{job}", headers=PAGE).text
    for shown in ("report.en.html", "Hazard maps", "Class 6- or higher within 30 years"):
        assert shown in page
    assert 'class="chip"' not in page and "othing shakes" not in page
    [layer] = re.findall(r'value="/vsicurl/http://([^"]+/p30_class_6lower.vrt)"', page)
    with gridcalc.open_store(next(site.root.rglob("sources*.zarr"))) as store:
        expected = store["p30_class_6lower"].sel(PLACE, method="nearest").item()
    served = gdal_value(f"/vsicurl/http://{':'.join(LOGIN)}@{layer}")
    assert expected > 0 and served == pytest.approx(expected, rel=1e-4)
    wanted = {"artifacts": {"flow_run_id": {"any_": [job]}, "type": {"any_": ["markdown"]}}}
    [summary] = site.http.post("/api/artifacts/filter", json=wanted).json()
    assert "| Sources | ` 1 ` |" in summary["data"] and "Events" not in summary["data"]


def test_a_loss_job_has_its_report_and_tables(site):
    rows = "event_id,lon,lat,depth_km,mw,annual_rate\na,141,38.2,10,7,0.01\n"
    (site.root / "rated.csv").write_text(rows)
    (site.root / "houses.csv").write_text("lon,lat,value,structure\n140.87,38.26,2e7,wood\n")
    loss = {"portfolio": "houses.csv", "samples": 2000}
    asked = {"catalog": "rated.csv", "settings": {"loss": loss, "products": {"export": "geotiff"}}}
    job = site.http.post("/jobs", json=asked).json()["id"]
    assert site.api.ended(job)["name"] == "Completed"
    page = site.http.get(f"/jobs/{job}", headers=PAGE).text
    for shown in ("report.en.html", "exceedance.csv", "Maps of loss", "mean_annual_loss.vrt"):
        assert shown in page
    assert 'class="chip"' not in page and "othing shakes" not in page
    wanted = {"artifacts": {"flow_run_id": {"any_": [job]}, "type": {"any_": ["markdown"]}}}
    [summary] = site.http.post("/api/artifacts/filter", json=wanted).json()
    assert re.search(r"\| Portfolio \| .*houses.csv", summary["data"])


def test_an_example_is_understood(site):
    answer = site.http.post("/check", data={"example": "tokyo"}, follow_redirects=True)
    assert re.search(r"unofficial.*7\.3\s.*35\.550.*139\.740", answer.text, re.S)


def test_submit_uploads_when_it_shares_no_disk_and_downloads(site, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Without the service's mark, its root is any folder of that name.
    next(site.root.glob(".gridcalc-service-*")).unlink()
    (tmp_path / "家.csv").write_text("mesh,people\n57415234,1200\n", encoding="utf-8")
    words = [site.folder / "same.csv", "--bbox", BBOX, "--counts", "total", "--exposure", "家.csv"]
    told = {"PREFECT_API_URL": f"{site.url}/api", "PREFECT_API_AUTH_STRING": ":".join(LOGIN)}
    with environment(told):
        result = cli("submit", *words, "--out", "結果/a.zarr", "--wait", "--download", "got")
        refused = cli("submit", *words, "--out", "../a.zarr")
        health = cli("jobs", "health")
    assert result.returncode == 0, result.stderr
    job, store = result.stdout.splitlines()
    assert f"{site.url}/jobs/{job}" in result.stderr
    assert store == f"{site.url}/files/%E7%B5%90%E6%9E%9C/a.zarr"
    assert gdal_value("got/gis/miyagi/intensity.tif") == pytest.approx(site.expected, abs=0.006)
    assert ",1200," in (tmp_path / "got/counts-total.csv").read_text("utf-8-sig")
    assert (tmp_path / "got/report.en.html").stat().st_size
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "outside the service's roots" in refused.stderr
    assert health.stdout == "ok\n"
    assert f"View at {site.url}/v2/runs/flow-run/{job}" in site.service.said()

    # The same store, and another's products.
    assert site.http.get(f"/jobs/{job}").json()["replaced"] is False
    same = site.api.get(f"/flow_runs/{job}")["parameters"]
    wanted = {"counts": "total", "exposure": "家.csv", "report": "ja"}
    gridcalc.run(site.root / same["catalog"], same["out"], bbox=BBOX, products=wanted)
    facts = site.http.get(f"/jobs/{job}").json()
    assert (facts["replaced"], facts["store"], facts["products"]) == (True, store, [])
    assert "counts-total" not in site.http.get(f"/jobs/{job}", headers=PAGE).text


def test_no_route_gives_anything_away_without_the_password(site, job_page):
    job = site.http.get(job_page).json()
    store, catalog = job["store"], site.api.get(f"/flow_runs/{job['id']}")["parameters"]["catalog"]
    ours = ["/", f"/check?catalog={catalog}", "/jobs", job_page, "/uploads", "/files/nothing.zarr"]
    ours += [store + end for end in ("", "/.zmetadata", "/qgis/intensity.vrt", ".products.zip")]
    ours += [f"{store}.products/{name}" for name in ("products.json", *job["products"][:2])]
    prefects = ["/api/flow_runs/filter", f"/api/flow_runs/{job['id']}", "/api/admin/settings"]
    wrong = (None, ("ops", "dummy-passwore"))
    with httpx.Client(base_url=site.url, headers=PAGE, trust_env=False) as stranger:
        for path in [*ours, *prefects]:
            for method in ("GET", "HEAD", "POST"):
                codes = {stranger.request(method, path, auth=auth).status_code for auth in wrong}
                assert codes == {401}, (method, path)
        assert stranger.get("/health").text == "ok"
        # Any other spelling reaches only the files of Prefect's UI, which are the same for all.
        spellings = [f"{site.url}/{httpx.URL(store).path}/.zattrs", f"/v2/..%2fjobs/{job['id']}"]
        for path in [*spellings, "/ui-settings", "/v2/runs", "/openapi.json"]:
            assert not re.search("miyagi|地震", stranger.get(path, follow_redirects=True).text)
    assert site.http.put(f"{store}/.zattrs", content=b"{}").status_code == 405
    assert site.http.get(f"/files/{catalog}").status_code == 404
