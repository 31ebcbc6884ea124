"""The two shortcuts that rest on the insides of Prefect's runner, which fail in silence."""

import pytest

from tests.service.parts import BBOX, NO_BLOCKS, Api, Processes, until, write_catalog

# Every process of the service imports this.
NOTING = """
import os, pathlib, sys

def note_reader(event, arguments):
    if event == "open" and str(arguments[0]).endswith("quake.csv"):
        pathlib.Path(__file__).with_name(f"{os.getpid()}.reader").touch()

sys.addaudithook(note_reader)
"""
# The runner polls as it starts, and then not for an hour.
SERVICE = """
import logging

from gridcalc.cli import main
from gridcalc.service import runner

runner.POLL_S = 3600
logging.getLogger("httpx").setLevel(logging.INFO)
logging.getLogger("httpx").addHandler(logging.StreamHandler())
main()
"""


@pytest.mark.server
def test_a_job_starts_with_no_poll_and_in_the_process_that_waited(tmp_path, saved):
    saved(SERVICE, "unpolled.py")
    saved(NOTING, "sitecustomize.py")
    (root := tmp_path / "root").mkdir()
    write_catalog(root / "quake.csv", 1)
    with Processes(tmp_path) as processes:
        processes.environment["PYTHONPATH"] = str(tmp_path)
        service = processes.start("unpolled", "serve", "--port", 0, "--root", root, **NO_BLOCKS)
        until(lambda: service.printed() and "get_scheduled_flow_runs" in service.said(), "a poll")
        waiting = {child.pid for child in service.children()}
        api = Api(f"{service.printed().strip()}/api")
        assert api.ended(api.submit(catalog="quake.csv", bbox=BBOX))["name"] == "Completed"
    (reader,) = tmp_path.glob("*.reader")
    assert int(reader.stem) in waiting
