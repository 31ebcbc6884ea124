"""`gridcalc data get` against a publisher on loopback, and the names that it makes usable."""

import hashlib

import pandas as pd
import pytest
from filelock import FileLock

import gridcalc
from gridcalc import data
from gridcalc.inputs.downloads import transfer
from gridcalc.inputs.official.datasets import parts
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.job.prepare import prepare
from gridcalc.service.request import requested_scenario
from gridcalc.service.settings import ServiceSettings
from gridcalc.service.submission import checked, job_parameters
from tests.inputs.downloads.conftest import ARCHIVE, JSHIS, census, census_path, zipped
from tests.results.stores import CELL, EAST_CELL, TOKYO, events, make_store, refused, table

pytestmark = pytest.mark.server

PAGE = 200, {"content-type": "text/html"}, "<!DOCTYPE html>メンテナンス中".encode()
CUT = 200, {"content-length": len(JSHIS)}, JSHIS[:100]


@pytest.fixture
def catalog(saved):
    return saved(events({"big": 7.0}).to_csv(index=False), "events.csv")


def ground_of(scenario):
    job = prepare(scenario.model_copy(update={"bbox": TOKYO, "out": "unwritten.zarr"}))
    return job.ground.labels[-1], job.ground.columns["avs30"][job.cells == CELL].item()


def test_jshis_is_fetched_once_used_by_name_and_recorded(publisher, cli, catalog):
    assert "not downloaded: gridcalc data get jshis" in cli("data", "list").stdout
    result = publisher.get("jshis")
    assert result.returncode == 0 and "Copies may not" in result.stderr and "100%" in result.stderr
    assert "here already" in publisher.get("jshis").stderr and len(publisher.asked) == 1
    assert "ready as --site jshis" in cli("data", "list").stdout

    archive = publisher.cache / f"jshis/{ARCHIVE}.zip"
    by_name, by_path = (
        gridcalc.run(catalog, f"{i}.zarr", site=[site], bbox=TOKYO, layers=["ground"])
        for i, site in enumerate(("jshis", archive))
    )
    rows = table(cli("query", by_name, CELL, EAST_CELL))
    assert rows["avs30_m_s"][0] == 150
    assert set(rows["site_source"]) == {"J-SHIS surface ground V4 (NIED)"}
    named, given = gridcalc.open_store(by_name), gridcalc.open_store(by_path)
    assert named["intensity"].equals(given["intensity"])
    assert named.attrs["input_checksums"][str(archive)] == hashlib.sha256(JSHIS).hexdigest()


def test_a_finer_map_takes_the_download_at_its_own_resolution(publisher, cli, catalog):
    publisher.get("jshis")
    store = gridcalc.run(catalog, "a.zarr", site=["jshis"], bbox=TOKYO, mesh=250, layers=["ground"])
    rows = table(cli("query", store, *(f"{CELL}{quarter}" for quarter in (11, 12, 13))))
    assert rows["avs30_m_s"].tolist() == [100, 225, 150]


def test_nothing_is_fetched_or_used_unasked(publisher, cli, catalog):
    line = "run", catalog, "--out=a.zarr", "--direct", "--bbox=139.7,35.6,139.8,35.7"
    assert refused(cli(*line, "--site=jshis"), "run `gridcalc data get jshis`")
    assert publisher.asked == [] and not publisher.cache.exists()
    publisher.get("jshis")
    assert "J-SHIS" not in cli(*line).stderr


def test_the_census_and_the_list_are_fetched_gently_and_count(publisher, cli, tmp_path):
    land = data.land_mesh()
    rows = "".join(f"13103,港区,{cell},\r\n" for cell in land.codes[land.prefecture == 13])
    text = f"都道府県市区町村コード,市区町村名,基準メッシュ・コード,備考\r\n{rows}"
    publisher.files["/data/mesh/csv/13.csv"] = text[: text.index("13103,港区,5339")].encode("cp932")
    assert "13.csv lists only" in publisher.get("municipalities").stderr
    publisher.files["/data/mesh/csv/13.csv"] = text.encode("cp932")
    (publisher.cache / "municipalities/13.csv").unlink()
    assert publisher.get("census", "municipalities").returncode == 0
    assert max(publisher.slept) == 1

    store = make_store(tmp_path, events({"big": 7.8}))
    flags = "--exposure=census", "--municipalities=municipalities"
    towns = table(cli("impact", store, *flags)).set_index("city_name")["people"]
    assert (towns["港区"], towns.sum()) == (1000, 1020)
    cli("report", store, *flags, "--out=a.html")
    # A download has one checksum, which is of its files' sorted checksums.
    own = (hashlib.sha256(publisher.files[census_path(s)]).hexdigest() for s in (5339, 6441))
    checksum = hashlib.sha256("".join(f"{each}\n" for each in sorted(own)).encode()).hexdigest()
    assert checksum in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_the_meshes_asked_for_are_those_with_people(shared):
    cells = pd.read_csv(shared / "testdata/census/census2020_1km.csv.gz")["meshcode"]
    assert parts("census") == sorted(set((cells // 10_000).astype(str)))


def test_a_broken_transfer_goes_on_where_it_stopped_even_in_a_later_command(publisher, cli):
    publisher.faults += [CUT, *[(503, {"retry-after": "7"}, b"")] * 3]
    assert "503" in publisher.get("jshis").stderr
    assert publisher.slept == [0, 2, 10, 30]
    assert "not finished" in cli("data", "list").stdout
    publisher.faults += [PAGE]
    assert "a web page" in publisher.get("jshis").stderr
    assert publisher.get("jshis").returncode == 0
    assert publisher.ranges == [None, *["bytes=100-"] * 5]


@pytest.mark.parametrize(
    ("piece", "faults"),
    [
        (JSHIS, []),
        (b"PK" + bytes(200), []),
        (JSHIS + b"longer than the file" * 5000, []),
        (JSHIS[:100], [(200, {}, JSHIS)]),
        (JSHIS[:100], [(206, {"content-range": f"bytes 0-9/{len(JSHIS)}"}, JSHIS[:10])]),
    ],
    ids=["whole", "of another file", "too long", "range ignored", "another range"],
)
def test_whatever_piece_was_left_the_file_comes_out_right(publisher, piece, faults):
    (publisher.cache / "jshis").mkdir(parents=True)
    (publisher.cache / f"jshis/{ARCHIVE}.zip.part").write_bytes(piece)
    publisher.faults += faults
    assert publisher.get("jshis").returncode == 0
    assert (publisher.cache / f"jshis/{ARCHIVE}.zip").read_bytes() == JSHIS


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (PAGE, "a web page in place of the data"),
        ((404, {}, b""), "404 Not Found"),
        ((302, {"location": "/moved"}, b""), "404 Not Found"),
        ((200, {}, census(CELL, 1000)), "not the people and households of mesh 6441"),
        ((200, {}, census(64414278, 20)[:-30]), "damaged"),
        ((200, {}, b""), "empty"),
        ((429, {"retry-after": "3600"}, b""), "asks not to be called again for 3,600 s"),
        ((200, {"content-length": transfer.LARGEST_BYTES + 1}, b"PK"), "larger than the limit"),
    ],
)
def test_a_failure_says_how_to_fetch_by_hand_and_that_works(publisher, cli, store, fault, cause):
    publisher.faults += [None, fault]
    result, target = publisher.get("census"), publisher.cache / "census/tblT001140S6441.zip"
    assert result.returncode == 1 and cause in result.stderr
    assert "in a browser, at https://www.e-stat.go.jp/" in result.stderr
    assert f"Save it, as it comes, as {target}\n" in result.stderr
    assert refused(cli("impact", store, "--exposure=census"), "was not finished")
    target.write_bytes(census(64414278, 20))
    publisher.asked.clear()
    assert publisher.get("census").returncode == 0 and publisher.asked == []


def test_another_edition_is_used_only_when_allowed_and_then_says_so(publisher, cli, store, catalog):
    publisher.files[census_path(6441)] = census(64414278, 21)
    other = zipped("a.csv", f"# CODE, JCODE, AVS\n{CELL}11, 15, 180\n")
    publisher.faults += [(200, {}, other)]
    assert hashlib.sha256(other).hexdigest() in publisher.get("jshis").stderr
    assert "it has 1,021 people, not 1,020" in publisher.get("census").stderr
    assert cli("data", "list").stdout.count("not finished") == 2
    assert publisher.get("jshis", "census", "--allow-different").returncode == 0
    assert len(publisher.asked) == 3
    assert "not the edition" in cli("impact", store, "--exposure=census").stderr
    made = gridcalc.open_store(gridcalc.run(catalog, "a.zarr", site=["jshis"], bbox=TOKYO))
    assert any("jshis is not the edition" in warning for warning in made.attrs["warnings"])


def test_a_changed_file_is_refused_then_kept_aside_and_fetched_again(publisher, cli, store):
    publisher.get("census")
    changed = publisher.cache / "census/tblT001140S5339.zip"
    changed.write_bytes(census(CELL, 999))
    assert refused(cli("impact", store, "--exposure=census"), "5339.zip: missing or changed")
    assert "missing or changed" in cli("data", "list").stdout
    assert publisher.get("census").returncode == 0 and len(publisher.asked) == 3
    assert changed.with_suffix(".zip.rejected").read_bytes() == census(CELL, 999)
    assert table(cli("impact", store, "--exposure=census", "--by=total"))["people"][0] == 1020


def test_a_users_own_file_of_that_name_comes_first(publisher, cli, store, saved, catalog, tmp_path):
    publisher.get("jshis", "census")
    (tmp_path / "elsewhere").mkdir()
    config = saved(f"catalog: {catalog}\nsite: jshis\n", "elsewhere/job.yaml")
    saved(f"mesh,avs30\n{CELL},600\n", "jshis")
    saved(f"mesh,people\n{CELL},5\n", "census")
    result = cli("impact", store, "--exposure=census", "--by=total")
    assert table(result)["people"][0] == 5 and "not the download" in result.stderr
    assert ground_of(load_scenario(config, {"site": ["jshis"]})) == ("jshis", 600)
    assert ground_of(load_scenario(config)) == ("J-SHIS surface ground V4 (NIED)", 150)
    saved(f"mesh,avs30\n{CELL},700\n", "elsewhere/jshis")
    assert ground_of(load_scenario(config)) == ("jshis", 700)


def test_a_served_job_takes_the_services_own_download(publisher, catalog, tmp_path):
    (tmp_path / "root").mkdir()
    service = ServiceSettings(roots=(str(tmp_path / "root"),))
    scenario = load_scenario(None, {"catalog": catalog, "site": ["jshis"], "bbox": TOKYO})
    sent = job_parameters(checked(scenario, tmp_path), service)
    publisher.get("jshis")
    request = {"catalog": sent["catalog"], **sent["settings"]}
    assert ground_of(requested_scenario(service, "", request, "job"))[1] == 150


def test_what_cannot_begin_is_refused(publisher, cli, saved, monkeypatch):
    for mirror in ("ftp://127.0.0.1", "http://127.0.0.1:port", f"{publisher.url}?a"):
        assert refused(cli("data", "get", "jshis", "--mirror", mirror), "--mirror is")
    (publisher.cache / "jshis").mkdir(parents=True)
    with FileLock(publisher.cache / "jshis/.lock"):
        assert "another command is downloading" in publisher.get("jshis").stderr
    monkeypatch.setenv("GRIDCALC_CACHE", str(saved("a file")))
    assert "GRIDCALC_CACHE can name another folder" in publisher.get("jshis").stderr
    assert publisher.asked == []


def test_the_census_of_250_m_is_a_download_of_its_own(publisher, cli, tmp_path):
    for square, cell, people in ((5339, CELL * 100 + 11, 1000), (6441, 6441427844, 20)):
        publisher.files[census_path(square).replace("T001140", "T001142")] = census(cell, people)
    assert publisher.get("census250").returncode == 0
    store = make_store(tmp_path, events({"big": 7.8}))
    assert table(cli("impact", store, "--exposure=census250", "--by=total"))["people"][0] == 1020
