"""Jobs on a scheduler that somebody else runs, and what they refuse."""

import shutil
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import dask
import pytest
from distributed import LocalCluster

import gridcalc
from gridcalc.errors import JobError
from gridcalc.host import left_as_found
from gridcalc.job.cluster import _SETTINGS as CLIENT_SETTINGS
from gridcalc.job.cluster import WorkerRefused, dask_executor
from gridcalc.job.local_cluster import _SETTINGS as LOCAL_SETTINGS
from gridcalc.store.folder import LocalFolder
from tests.service.parts import Cluster, Processes, is_alive, until

pytestmark = pytest.mark.server


@pytest.fixture(scope="module")
def processes(tmp_path_factory):
    with Processes(tmp_path_factory.mktemp("cluster")) as processes:
        yield processes


@pytest.fixture(scope="module")
def without_gridcalc(processes):
    package = processes.folder / "without/gridcalc"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text("raise ImportError('No module named gridcalc')")
    return {"PYTHONPATH": str(package.parent)}


@pytest.fixture(scope="module")
def another_build(processes):
    package = processes.folder / "another/gridcalc"
    shutil.copytree(Path(gridcalc.__file__).parent, package)
    with (package / "model/damage.py").open("a") as module:
        module.write("# edited\n")
    return {"PYTHONPATH": str(package.parent)}


@pytest.fixture(scope="module")
def cluster(processes, without_gridcalc):
    """Its scheduler has no gridcalc, and needs none."""
    cluster = Cluster(processes, **without_gridcalc).start(workers=0)
    cluster.add_worker(wait=True, PYTHONPATH=processes.environment.get("PYTHONPATH", ""))
    return cluster


def test_shared_values_reach_tasks_in_their_places(cluster):
    with dask_executor(None, cluster.address, 1) as executor:
        base, modulus = executor.share(2), executor.share(7)
        powers = executor.run(pow, ((base, n, modulus) for n in range(20)))
        assert sorted(powers) == sorted(2**n % 7 for n in range(20))


def test_a_worker_on_another_python_is_refused(cluster, monkeypatch):
    """A worker whose release cannot be read from Dask's answer would be let in."""
    monkeypatch.setattr("gridcalc.job.cluster.sys", SimpleNamespace(version_info=(3, 9)))
    refusal = pytest.raises(WorkerRefused, match=rf"runs Python 3\.{sys.version_info.minor},")
    with refusal, dask_executor(None, cluster.address, 1):
        pass


def test_dask_knows_the_settings_that_we_name():
    """It would accept any name."""
    for key in [*CLIENT_SETTINGS, *LOCAL_SETTINGS, "distributed.scheduler.no-workers-timeout"]:
        assert (
            dask.config.get(key, "unknown", dask.config.merge(*dask.config.defaults)) != "unknown"
        )


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_large_shared_value_brings_no_warning(cluster):
    with dask_executor(None, cluster.address, 1) as executor:
        assert list(executor.run(len, [(executor.share(bytes(11_000_000)),)])) == [11_000_000]


def test_a_worker_that_does_not_see_the_output(cluster, tmp_path):
    write = (LocalFolder(tmp_path / "not mounted"), "intensity/0.0.0", b"")
    refusal = pytest.raises(JobError, match=r"worker tcp://.* must share the disk")
    with dask_executor(None, cluster.address, 1) as executor, refusal:
        list(executor.run(LocalFolder.write, [write]))


@pytest.mark.parametrize(
    ("install", "finding"),
    [("another_build", "has gridcalc"), ("without_gridcalc", "cannot import gridcalc")],
)
def test_an_unlike_worker_is_refused_whenever_it_joins(cluster, request, install, finding):
    refused = rf"worker tcp://127.0.0.1:\d+ {finding}.* this job has gridcalc"
    with dask_executor(None, cluster.address, 1) as executor:
        worker = cluster.add_worker(wait=True, **request.getfixturevalue(install))
        with pytest.raises(WorkerRefused, match=refused):
            list(executor.run(time.sleep, [(0.1,)] * 300))
    with pytest.raises(WorkerRefused, match=refused), dask_executor(None, cluster.address, 1):
        pass
    worker.kill()
    until(lambda: not is_alive(worker), "the worker to end")


def test_a_scheduler_that_has_no_workers_goes_silent_and_is_gone(processes):
    cluster = Cluster(processes).start(workers=0)

    def attempt(cause, meanwhile=lambda: None):
        with pytest.raises(JobError, match=cause), dask_executor(None, cluster.address, 1) as on:
            meanwhile()
            list(on.run(time.sleep, [(20,)]))

    with dask.config.set({"distributed.scheduler.no-workers-timeout": "1s"}):
        attempt("no workers for 1 s")
    cluster.add_worker(wait=True)
    with dask.config.set({"distributed.comm.timeouts.connect": "4s"}):
        attempt("scheduler was lost", cluster.scheduler.suspend)
        cluster.scheduler.resume()
        attempt("scheduler was lost", cluster.scheduler.kill)
        attempt("cannot reach the Dask scheduler")


def test_a_worker_keeps_freed_memory_unless_it_is_in_the_callers_process(cluster, monkeypatch):
    def has_tuned():
        from gridcalc.job.allocator import keep_freed_memory

        return keep_freed_memory.cache_info().currsize == 1

    with dask_executor(None, cluster.address, 1) as executor:
        assert list(executor.run(has_tuned, [()])) == [True]
    monkeypatch.setattr("gridcalc.job.on_worker.keep_freed_memory", lambda: 1 / 0)
    local = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    threads = LocalCluster(n_workers=1, processes=False, **local)
    with threads, left_as_found(), dask_executor(None, threads.scheduler_address, 1) as executor:
        assert list(executor.run(abs, [(-1,)])) == [1]
