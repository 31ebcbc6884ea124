"""The commands of deploy/, run directly on loopback."""

import os
import shutil
import subprocess
from pathlib import Path

import dask
import distributed  # noqa: F401 (it adds its defaults to Dask's settings)
import pytest
import xarray as xr
import yaml

import gridcalc
from gridcalc.cli import _parser
from gridcalc.errors import JobError
from gridcalc.service.settings import VARIABLE, ServiceSettings
from tests.service.parts import BBOX, Processes, free_port, listens, loaded, until, write_catalog

DEPLOY = Path(__file__).parents[2] / "deploy"


def read(name):
    return yaml.safe_load((DEPLOY / name).read_text("utf-8"))


@pytest.fixture
def certify(require, tmp_path):
    """Dask's settings for a new authority, which are also written in the folder `name`."""
    require(shutil.which("openssl") and shutil.which("sh"), "openssl and sh")

    def make(name):
        folder = tmp_path / name
        script = ["sh", DEPLOY / "make-certificates.sh", folder]
        subprocess.run(script, check=True, capture_output=True)
        text = (
            (DEPLOY / "dask-tls.yaml").read_text("utf-8").replace("/etc/gridcalc/tls", str(folder))
        )
        (folder / "tls.yaml").write_text(text, "utf-8")
        # Over Dask's defaults, as when it reads the file: `config.set` replaces a whole section.
        ours = yaml.safe_load(text)["distributed"]["comm"]
        return {"distributed.comm": dask.config.merge(dask.config.get("distributed.comm"), ours)}

    return make


def assert_a_job_runs(address, settings, folder):
    catalog = write_catalog(folder / "a.csv", 2)
    with dask.config.set(settings):
        store = gridcalc.run(catalog, folder / "a.zarr", bbox=BBOX, scheduler=address)
    direct = gridcalc.run(catalog, folder / "direct.zarr", bbox=BBOX)
    xr.testing.assert_equal(loaded(store), loaded(direct))


@pytest.mark.server
def test_the_compose_cluster_admits_only_its_own_certificate(certify, tmp_path):
    services, port, ours = read("compose.yaml")["services"], free_port(), certify("tls")
    address = f"tls://127.0.0.1:{port}"
    local = {"0.0.0.0": "127.0.0.1", "8786": port, "tls://scheduler:8786": address}
    with Processes(tmp_path) as processes:
        for name, extra in (("scheduler", []), ("worker", ["--host", "127.0.0.1"])):
            words = [local.get(word, word) for word in services[name]["command"]]
            processes.start(*words, *extra, DASK_CONFIG=str(tmp_path / "tls"))
        until(lambda: listens(port), "the scheduler")
        assert_a_job_runs(address, ours, tmp_path)

        stranger = certify("other") | {"distributed.comm.timeouts.connect": "2s"}
        stranger["distributed.comm"]["tls"]["ca-file"] = str(tmp_path / "tls/ca.pem")
        for settings in (stranger, {}):
            with dask.config.set(settings), pytest.raises(JobError, match="cannot reach"):
                gridcalc.run(tmp_path / "a.csv", tmp_path / "b.zarr", bbox=BBOX, scheduler=address)
    assert _parser("serve").parse_args(services["service"]["command"][1:]).host
    assert ":4200/health'" in services["service"]["healthcheck"]["test"][-1]
    assert "PREFECT_SERVER_API_AUTH_STRING" in services["service"]["environment"]


def test_kubernetes_runs_the_same_commands_as_compose():
    services, cluster = read("compose.yaml")["services"], read("kubernetes.yaml")["spec"]
    for name in ("scheduler", "worker"):
        line = " ".join(cluster[name]["spec"]["containers"][0]["args"])
        line = line.replace("gridcalc-", "").replace(" --name $(DASK_WORKER_NAME)", "")
        assert line.split() == services[name]["command"]


@pytest.mark.server
def test_slurms_job_script_starts_workers(certify, tmp_path):
    settings, programs = certify("tls"), tmp_path / "bin"
    queue = read("slurm/jobqueue.yaml")
    queue["jobqueue"]["slurm"] |= {"cores": 1, "processes": 1}
    queue["jobqueue"]["slurm"]["worker-extra-args"] += ["--host", "127.0.0.1"]
    (tmp_path / "tls/jobqueue.yaml").write_text(yaml.safe_dump(queue))
    programs.mkdir()
    # In place of SLURM, which would run the script that this keeps.
    (programs / "sbatch").write_text('#!/bin/sh\ncp "$1" job.tmp; mv job.tmp job.sh; echo 1\n')
    (programs / "sbatch").chmod(0o755)
    with Processes(tmp_path) as processes:
        cluster = processes.start(
            *("start_cluster", "--host", "127.0.0.1", "--port", free_port(), "--jobs", 1),
            DASK_CONFIG=str(tmp_path / "tls"),
            PATH=f"{programs}{os.pathsep}{os.environ['PATH']}",
            PYTHONPATH=str(DEPLOY / "slurm"),
        )
        until((tmp_path / "job.sh").exists, "the job script")
        script = (tmp_path / "job.sh").read_text()
        assert "#SBATCH -t 02:00:00" in script
        processes.start(*script.strip().splitlines()[-1].split()[2:])
        assert_a_job_runs(until(cluster.printed, "the address").strip(), settings, tmp_path)


def test_the_prefect_deployments_name_the_flow_and_valid_settings():
    from prefect.flows import load_flow_from_entrypoint

    for deployment in read("prefect.yaml")["deployments"]:
        flow = load_flow_from_entrypoint(deployment["entrypoint"])
        assert deployment.get("parameters", {}).keys() <= flow.parameters.properties.keys()
        told = deployment["work_pool"]["job_variables"]["env"][VARIABLE]
        assert ServiceSettings.parse(told).roots == ("/data",)
