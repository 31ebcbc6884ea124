import json
import shutil

import pandas as pd
import pytest
import xarray as xr

import gridcalc
from gridcalc.errors import InputError, JobError
from gridcalc.inputs.catalog import fetch
from gridcalc.inputs.scenario import Scenario
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.inputs.sources.reader import read_sources
from gridcalc.job.prepare import prepare
from gridcalc.job.steps import execute, workers_for
from gridcalc.service.request import requested_scenario
from gridcalc.service.settings import ServiceSettings
from gridcalc.service.shared_root import require_shared_root, write_root_token
from gridcalc.service.submission import checked, job_parameters
from tests.inputs.sources.jshis import made_up
from tests.service.parts import BBOX, free_port, loaded, write_catalog


@pytest.fixture
def service(tmp_path):
    (tmp_path / "root").mkdir()
    return ServiceSettings(roots=(str(tmp_path / "root"),))


@pytest.mark.slow
@pytest.mark.parametrize(
    "catalog", [pytest.param("events", marks=pytest.mark.slow), "events/big.csv"]
)
def test_a_job_needs_none_of_the_users_files(service, tmp_path, catalog):
    desk = tmp_path / "desk"
    (desk / "events/faults").mkdir(parents=True)
    write_catalog(desk / "events/small.csv", 9)
    (desk / "events/big.csv").write_text(
        "event_id,lon,lat,depth_km,mw,fault_file\nbig,142,38.3,30,7.5,faults/a.csv\n"
    )
    (desk / "events/faults/a.csv").write_text(
        "lon,lat,top_km,strike,dip,length_km,width_km\n142.3,38.6,20,195,20,70,50\n"
    )
    (desk / "ground.csv").write_text("mesh,vs\n57413000,150\n57413001,700\n")
    (desk / "job.yaml").write_text(
        f"catalog: {catalog}\nbbox: {BBOX}\nselect: {{min_magnitude: 6.5}}\nsigma: 0.4\n"
        "site: [none, {path: ground.csv, quantity: avs30, field: vs}]\nlayers: scatter\n"
    )
    expected = loaded(gridcalc.run(config=desk / "job.yaml", out=tmp_path / "direct.zarr"))
    sent = job_parameters(load_scenario(desk / "job.yaml"), service)
    shutil.rmtree(desk)

    scenario = requested_scenario(service, "", sent.pop("settings") | sent, "job")
    outcome = execute(prepare(scenario), workers_for(None, None, float("inf")))
    xr.testing.assert_equal(loaded(outcome.store), expected)


@pytest.mark.parametrize("region", ["within: district.geojson", "municipality: 逗子市"])
def test_a_region_its_facilities_and_a_size_of_cell_are_sent(service, tmp_path, region):
    (desk := tmp_path / "desk").mkdir()
    write_catalog(desk / "a.csv", 1)
    ring = [[139.57, 35.29], [139.6, 35.29], [139.6, 35.31], [139.57, 35.29]]
    shape = {"type": "Polygon", "coordinates": [ring]}
    (desk / "district.geojson").write_text(json.dumps({"type": "Feature", "geometry": shape}))
    (desk / "shelters.csv").write_text("site_id,lon,lat\na,139.59,35.295\n")
    (desk / "job.yaml").write_text(
        f"catalog: a.csv\nmesh: 250\n{region}\n"
        "products: {report: ja, facilities: shelters.csv}\n",
        encoding="utf-8",
    )
    own = load_scenario(desk / "job.yaml", {"out": service.folders[0] / "a.zarr"})
    expected, sent = prepare(own), json.loads(json.dumps(job_parameters(own, service)))
    shutil.rmtree(desk)

    scenario = requested_scenario(service, "", sent.pop("settings") | sent, "job")
    job = prepare(scenario)
    assert job.mesh.side_m == 250 and job.cells.tolist() == expected.cells.tolist()
    assert job.area.name_ja == expected.area.name_ja
    assert [file.is_file() for file in scenario.products.files()] == [True]


@pytest.mark.parametrize("name", ["census", "census250"])
def test_a_census_download_is_left_for_the_service_to_open(service, tmp_path, name):
    given = {"catalog": write_catalog(tmp_path / "a.csv", 1), "municipality": "逗子市"}
    for key, own in (("loss", {"portfolio": name}), ("products", {"exposure": [name]})):
        scenario = checked(load_scenario(None, given | {key: own}), tmp_path)
        assert own.items() <= job_parameters(scenario, service)["settings"][key].items()


def test_a_hazard_job_stays_one_with_no_settings_and_inside_the_roots(service, tmp_path):
    folder = made_up.write(tmp_path / "model/inner", made_up.FILES).parent
    sent = job_parameters(load_scenario(None, {"catalog": folder, "hazard": {}}), service)
    overrides = sent.pop("settings") | sent
    assert requested_scenario(service, "", overrides, "job").hazard.years == 30
    with pytest.raises(InputError, match="outside the service's roots"):
        requested_scenario(service, "", overrides | {"hazard": {"assumptions": str(folder)}}, "job")
    (service.folders[0] / sent["catalog"] / "inner/more.csv").symlink_to(tmp_path / "secret.csv")
    with pytest.raises(InputError, match="outside the service's roots"):
        requested_scenario(service, "", overrides, "job")


def test_equal_submissions_are_one_job_and_others_are_not(service, tmp_path):
    def send(events):
        catalog = write_catalog(tmp_path / "a.csv", events)
        return job_parameters(load_scenario(None, {"catalog": catalog}), service)

    first, other = send(1), send(2)
    copy = service.folders[0] / first["catalog"]
    copy.write_text("spoilt")
    assert send(1) == first
    assert copy.read_bytes() == (tmp_path / "a.csv").read_bytes()
    assert (other["catalog"] != first["catalog"]) and (other["out"] != first["out"])


def test_refusals_come_before_anything_is_queued(service, tmp_path):
    given = {"catalog": write_catalog(tmp_path / "a.csv", 1)}
    with pytest.raises(InputError, match="outside the service's roots"):
        job_parameters(load_scenario(None, given | {"out": tmp_path / "a.zarr"}), service)
    service.folders[0].rmdir()
    with pytest.raises(JobError, match="--inbox"):
        job_parameters(load_scenario(None, given), service)


def test_a_folder_of_the_same_name_is_not_taken_for_the_services_root(service):
    mark = write_root_token(service, "a")
    require_shared_root(service, mark)
    service.folders[0].rename(service.folders[0].with_name("elsewhere"))
    service.folders[0].mkdir()
    with pytest.raises(JobError, match="not the service's own"):
        require_shared_root(service, mark)


@pytest.mark.slow
def test_with_no_service(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    monkeypatch.setenv("PREFECT_API_URL", f"http://127.0.0.1:{free_port()}/api")
    result = cli("jobs")
    assert result.returncode == 1
    assert "Is `gridcalc serve` running" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "select", [{}, {"min_magnitude": 8.45, "since": 2000}, {"events": "trough", "min_rate": 0.01}]
)
def test_the_sources_at_a_url_make_the_same_model(service, tmp_path, monkeypatch, select):
    text = (
        "source_id,lon,lat,depth_km,mw,annual_rate,b_value,max_magnitude,mean_interval_years,"
        "last_year,aperiodicity,pattern,pattern_weight,caution\n"
        ",135.2,34.6,12,7.0,0.001,,,,,,,,made up\n"
        "crust,135.5,35.5,10,5.0,0.002,0.9,7.3,,,,,,\n"
        "trough,137.1,34.2,21,8.4,,,,88.2,1946,0.2,pair,0.7,\n"
        "trough,134.2,33.1,16,8.5,,,,,,,pair,0.7,\n"
        "trough,135.4,33.6,18,8.7,,,,,,,whole,0.3,\n"
    )
    monkeypatch.setattr(fetch, "_from_feed", lambda url, shown: text.encode())
    given = Scenario(
        catalog="http://127.0.0.1/a.csv", hazard={"from_year": 2030}, select=select, bbox=BBOX
    )
    sent = job_parameters(checked(given, tmp_path), service)
    job = requested_scenario(service, "", sent.pop("settings") | sent, "job")
    direct, served = (read_sources(s.catalog, s.hazard, s.select)[0] for s in (given, job))
    pd.testing.assert_frame_equal(served.ruptures.table, direct.ruptures.table, check_like=True)
    assert served.recurrences["trough"] == pytest.approx(direct.recurrences["trough"])
    assert served.ruptures.notes == direct.ruptures.notes
