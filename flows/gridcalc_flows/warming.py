"""What a job's process loads while it waits: code, bundled data and compiled kernels."""

import logging
from collections.abc import Callable
from importlib import import_module

_EVENTS = "lon,lat,depth_km,mj,type\n141.7,38.8,72,7.1,slab\n141,38.4,10,6.4,crustal\n"
_BOX = "141.2,38.4,141.4,38.6"


def warm_up(is_awaited: Callable[[], bool]) -> None:
    """Import the flow and, unless a job is waiting already, rehearse one."""
    import_module("gridcalc_flows.served")
    if not is_awaited():
        _rehearse()


def _rehearse() -> None:
    """Run a tiny job, from bundled data alone so that no download or user's file is kept."""
    from gridcalc.inputs.scenario_file import load_scenario
    from gridcalc.inputs.scratch import scratch_folder
    from gridcalc.job.steps import SMALL_JOB, workers_for
    from gridcalc.results.whole_job import checked_job, run_job
    from gridcalc.store.reader import open_store

    logging.disable()
    try:
        with scratch_folder("rehearsal") as folder:
            (catalog := folder / "events.csv").write_text(_EVENTS, "utf-8")
            given = {"catalog": catalog, "out": folder / "maps.zarr", "bbox": _BOX}
            job = checked_job(load_scenario(None, given))
            outcome, _ = run_job(job, workers_for(None, None, SMALL_JOB))
            open_store(outcome.store).close()
    finally:
        logging.disable(logging.NOTSET)
