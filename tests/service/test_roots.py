"""What a served job may read, write and fetch. Nothing here opens a connection."""

import pytest

from gridcalc.errors import InputError
from gridcalc.job.prepare import prepare
from gridcalc.service.request import requested_scenario
from gridcalc.service.roots import Roots
from gridcalc.service.scenarios import with_scenarios
from gridcalc.service.settings import ServiceSettings
from tests.service.parts import BBOX, write_catalog

FEED = "http://127.0.0.1:9/feeds"


@pytest.fixture
def root(tmp_path):
    root, outside = tmp_path / "root", tmp_path / "root-neighbour"
    for folder in (root / "folder", root / "old.zarr/.gridcalc/receipts", outside):
        folder.mkdir(parents=True)
    write_catalog(root / "a.csv", 1)
    private = write_catalog(outside / "b.csv", 1)
    for link in ("link.csv", "folder/b.csv", "ground.dbf"):
        (root / link).symlink_to(private)
    for link in ("door", ".trap.zarr.partial", "old.zarr/intensity"):
        (root / link).symlink_to(outside)
    (root / "deep.zarr.products").mkdir()
    for link in ("top.zarr.products", "deep.zarr.products/gis", ".work.zarr.products.partial"):
        (root / link).symlink_to(outside)
    (root / "alias").symlink_to(root / "deep.zarr.products")
    (root / "leaky.yaml").write_text("site: ../root-neighbour/b.csv\n")
    return root


@pytest.fixture
def service(root):
    return ServiceSettings(roots=(str(root), "s3://maps/ours"), urls=(FEED,))


def request(service, config="", **changes):
    return requested_scenario(service, config, {"catalog": "a.csv", **changes}, "job-1")


def test_paths_start_at_the_first_root(service, root):
    scenario = request(service, site="none")
    assert (scenario.catalog, scenario.out) == (
        str(root / "a.csv"),
        str(root / "stores/job-1.zarr"),
    )
    assert request(service, out="s3://maps/ours/a.zarr", catalog=f"{FEED}/a?b=1").catalog


@pytest.mark.parametrize(
    "key",
    ["catalog", "config", "coefficients", "slab", "site", "mesh", "within", "observations", "out"],
)
@pytest.mark.parametrize("path", ["../root-neighbour/b.csv", "link.csv", "door/b.csv"])
def test_no_path_leaves_the_roots(service, key, path):
    with pytest.raises(InputError, match="outside the service's roots"):
        request(service, **{key: path})


@pytest.mark.parametrize("key", ["exposure", "municipalities", "curves", "facilities"])
def test_the_files_of_products_obey_the_roots(service, root, key):
    wanted = {"report": "ja", "exposure": "census"}
    assert request(service, products=wanted | {key: "a.csv"}).products.files() == [root / "a.csv"]
    for path in ("../root-neighbour/b.csv", "link.csv", "folder"):
        with pytest.raises(InputError, match="outside the service's roots"):
            request(service, products=wanted | {key: [path]})


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"catalog": "folder"}, "outside"),
        ({"site": {"path": "ground.shp"}}, "outside"),
        ({"config": "leaky.yaml"}, "outside"),
        ({"observations": "a.csv", "stations": "link.csv"}, "outside"),
        ({"catalog": ".keys/a.csv"}, "hidden"),
        ({"catalog": "a\0.csv"}, "not a usable path"),
        ({"out": "."}, "cannot be one"),
        ({"out": "inbox/a.zarr"}, "inbox"),
        ({"out": "old.zarr/a.zarr"}, "inside another"),
        ({"out": "old.zarr"}, "link leads outside"),
        ({"out": "trap.zarr"}, "link leads outside"),
        *(({"out": f"{name}.zarr"}, "link leads outside") for name in ("top", "deep", "work")),
        ({"out": "a.zarr.Products"}, "kept for a store's products"),
        ({"out": "alias/b.zarr"}, "kept for a store's products"),
        ({"out": "s3://maps/ours/a.zarr.products/gis"}, "kept for a store's products"),
        ({"out": "s3://maps/ours-not/a.zarr"}, "outside"),
        ({"out": "s3://maps/ours"}, "outside"),
        ({"out": "s3://maps/ours/a.zarr.versions/b"}, "own use"),
        ({"catalog": "s3://maps/theirs/a.csv"}, "outside"),
        ({"catalog": "file:///a.csv"}, "not an http"),
        ({"catalog": f"{FEED}-private/a"}, "may not fetch"),
        ({"catalog": f"{FEED}/../a"}, "may not fetch"),
        ({"catalog": f"{FEED}/%2e%2e/a"}, "may not fetch"),
        ({"catalog": "http://127.0.0.1:99/feeds/a"}, "may not fetch"),
        ({"catalog": "http://me:hunter2@127.0.0.1:9/feeds/a"}, "sees its parameters"),
        ({"scheduler": "tcp://127.0.0.1:9"}, "no such setting"),
    ],
)
def test_refusals(service, changes, cause):
    with pytest.raises(InputError, match=cause):
        request(service, **changes)


def test_a_fault_file_cannot_be_a_link_to_the_outside(service, root):
    (root / "f.csv").write_text("lon,lat,depth_km,mj,fault_file\n141,38,10,7,door/b.csv\n")
    with pytest.raises(InputError, match="within the catalog's folder"):
        prepare(request(service, catalog="f.csv", bbox=BBOX))


def test_the_operators_scenario_may_fetch_its_own_url_and_no_other(service, root, tmp_path):
    file, url = tmp_path / "feed.yaml", "http://me:hunter2@127.0.0.1:9/other?x=1"
    file.write_text(f"catalog: {url}\nout: root/a.zarr\nschedule: 0 6 * * *\n")
    service, [registered] = with_scenarios(service, [file])
    assert (registered.name, str(registered.schedule)) == ("feed", "0 6 * * * in Asia/Tokyo")
    assert requested_scenario(service, str(file), {}, "job").catalog == url
    assert "hunter2" not in service.model_dump_json()
    with pytest.raises(InputError, match="may not fetch"):
        Roots(service).check_url(f"{url}0")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("out: a.zarr\nschedule: daily", "line 3: schedule.cron: must be minute, hour"),
        ("out: a.zarr\nschedule: 0 25 * * *", "line 3: schedule.cron: bad hour"),
        ("out: a.zarr\nschedule: 0 0 30 2 *", "bad day"),
        ("out: a.zarr\nschedule:\n  cron: 0 6 * * *\n  timezone: JST", "line 5: .*Asia/Tokyo"),
        ("schedule: 0 6 * * *", "needs both"),
        ("out: ../a.zarr", "outside"),
    ],
)
def test_a_bad_scenario_stops_the_service_from_starting(service, root, text, cause):
    (root / "bad.yaml").write_text(f"catalog: a.csv\n{text}\n")
    with pytest.raises(InputError, match=cause):
        with_scenarios(service, [root / "bad.yaml"])


def test_the_example_scenario_is_found(configs):
    _, registered = with_scenarios(ServiceSettings(roots=(str(configs.parent),)), [])
    assert "scheduled" in [scenario.name for scenario in registered]
