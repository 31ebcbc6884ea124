"""Memory runs out, or the scheduler dies, in the middle of a job that would replace a store."""

import errno
import os
import shutil
import sys

import pytest
import xarray as xr

import gridcalc
from gridcalc.errors import InputError, JobError, memory_explained
from tests.service.parts import BBOX, Cluster, Processes, loaded, until, write_catalog

# A relation runs wherever the work does, so it can bring a fault about there.
PLUG_IN = """
import dataclasses, os, resource, time
import numpy, psutil
from gridcalc.model.relations import get_relation

def compute(*arguments):
    if os.environ["FAULT"] == "refused":
        resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**29, -1))
        numpy.ones(2**31)
    # As the kernel does when it has no memory left.
    os.kill(int(os.environ.get("VICTIM", os.getpid())), 9)
    time.sleep(600)

RELATION = dataclasses.replace(get_relation("kanno2006"), name="faulty", compute=compute)
"""
ADVICE = "fewer --workers, a smaller --bbox"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    folder = tmp_path_factory.mktemp("earlier")
    return gridcalc.run(write_catalog(folder / "a.csv", 1), folder / "a.zarr", bbox=BBOX)


@pytest.fixture
def processes(tmp_path, saved):
    saved(PLUG_IN, "faulty.py")
    (tmp_path / "faulty-1.dist-info").mkdir()
    saved("Name: faulty\nVersion: 1\n", "faulty-1.dist-info/METADATA")
    saved("[gridcalc.relations]\nfaulty = faulty:RELATION\n", "faulty-1.dist-info/entry_points.txt")
    with Processes(tmp_path) as processes:
        processes.environment["DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES"] = "0"
        yield processes


@pytest.fixture
def failure(processes, earlier, out, cli):
    """Runs the job, checks what every failure must leave, and gives its status and last line."""

    def run(*flags, **settings):
        shutil.copytree(earlier, out)
        catalog = write_catalog(processes.folder / "b.csv", 1, magnitude=7)
        line = ["run", catalog, "--out", out, "--bbox", BBOX, "--relation", "faulty", *flags]
        job = processes.start("gridcalc", *line, **settings)
        status = job.wait(300)
        until(lambda: "error: " in job.said() or "Traceback" in job.said(), "its last words", 30)
        assert "Traceback" not in job.said()
        assert job.printed() == ""
        assert cli("verify", out).returncode == 0
        xr.testing.assert_identical(loaded(out), loaded(earlier))
        return status, job.said().splitlines()[-1]

    return run


@on_linux
@pytest.mark.server
@pytest.mark.parametrize(
    ("fault", "flags", "status", "cause"),
    [
        ("refused", "--direct", 1, "memory ran out. "),
        ("refused", "--workers 1", 1, "memory ran out on the Dask worker tcp://"),
        ("killed", "--direct", -9, "gridcalc was killed or crashed, most likely as memory ran out"),
        ("killed", "--direct --workers 1", 1, "workers died again and again on one task, most"),
    ],
)
def test_memory_runs_out(failure, fault, flags, status, cause):
    found, said = failure(*flags.split(), FAULT=fault)
    assert found == status
    assert said.startswith(f"error: {cause}")
    assert ADVICE in said


@on_linux
@pytest.mark.server
def test_the_scheduler_is_killed(processes, failure):
    cluster = Cluster(processes).start(workers=0)
    cluster.add_worker(FAULT="killed", VICTIM=str(cluster.scheduler.pid))
    status, said = failure("--direct", "--scheduler", cluster.address)
    assert status == 1
    assert said.startswith("error: the Dask scheduler was lost. See that it is running")


@pytest.mark.parametrize(
    "refusal",
    [
        MemoryError(),
        OSError(errno.ENOMEM, os.strerror(errno.ENOMEM)),
        RuntimeError("can't start new thread"),
        ImportError("libarrow.so: failed to map segment from shared object"),
    ],
)
def test_a_lack_of_memory_is_not_blamed_on_a_file(refusal):
    with pytest.raises(JobError, match=ADVICE) as raised, memory_explained():
        raise InputError("this is not a workbook") from refusal
    assert isinstance(raised.value, MemoryError), "which is what callers of 1.1.0 catch"


@pytest.mark.parametrize("error", [KeyError("a bug"), InputError("bad id: can't start new thread")])
def test_other_errors_pass_as_they_are(error):
    with pytest.raises(type(error)) as raised, memory_explained():
        raise error
    assert raised.value is error
