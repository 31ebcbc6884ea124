"""`gridcalc submit`: check a job's files, send them to the service, and follow the job."""

import argparse
import logging
import os
from functools import partial
from pathlib import Path, PurePath, PurePosixPath
from typing import TYPE_CHECKING
from uuid import UUID

from gridcalc.cli.hazard_options import add_hazard_options
from gridcalc.cli.loss_options import add_loss_options
from gridcalc.cli.model_options import add_map_options, add_model_options, scenario_from
from gridcalc.errors import InputError, JobError
from gridcalc.inputs.locations import is_remote
from gridcalc.inputs.scenario import Scenario
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.messages import Message
from gridcalc.service.job_messages import job_message
from gridcalc.service.settings import BAD_INPUT, NO_EVENTS, PRODUCTS_LABEL

if TYPE_CHECKING:
    from gridcalc.service.client import Json, ServiceClient

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--wait", action="store_true", help="follow the job, and print its store after its id")
    add(
        "--download",
        metavar="FOLDER",
        help="wait, and bring back the products (default: the report and GeoTIFFs)",
    )
    add("--upload", action="store_true", help="send the files by HTTP even if a disk is shared")
    add("--hazard", action="store_true", help="the job is that of `gridcalc hazard`")
    add_map_options(parser)
    add_hazard_options(parser)
    add_loss_options(parser)
    add_model_options(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.download is not None and not load_scenario(arguments.config).products:
        arguments.report = arguments.report or ["en"]
        arguments.export = arguments.export or ["geotiff"]
    scenario = scenario_from(arguments)

    from gridcalc.inputs.scratch import scratch_folder
    from gridcalc.results.files import output_path
    from gridcalc.service.connection import connected
    from gridcalc.service.submission import checked

    folder = None if arguments.download is None else output_path(arguments.download, scenario.out)
    with scratch_folder("submit") as scratch:
        scenario = checked(scenario, scratch)
        with connected() as client:
            job, store = _send(scenario, client, arguments.upload)
            print(job, flush=True)
            logger.info("The job will write %s\nIts page: %s", store, client.job_page(job))
            if (arguments.wait or folder) and (ended := _follow(client, job)):
                if folder:
                    _download(client, job, ended["labels"].get(PRODUCTS_LABEL), store, folder)
                print(store)


def _send(scenario: Scenario, client: "ServiceClient", must_upload: bool) -> tuple[UUID, str]:
    """Queue the job. Returns its id, and its store as this machine reaches it."""
    from gridcalc.service.shared_root import shared_service
    from gridcalc.service.submission import job_parameters, sent

    if not must_upload:
        try:
            parameters = job_parameters(scenario, shared_service(client.submit_deployment()))
        except (JobError, PermissionError):
            if not client.upload_limits:
                raise
        else:
            name = scenario.name or PurePosixPath(parameters["catalog"]).name
            return UUID(client.create(name, parameters)["id"]), parameters["out"]
    if not client.upload_limits:
        raise JobError(Message("service.takes_no_uploads"))
    logger.info("Uploading the files")
    catalog, settings = sent(scenario, client.upload)
    out = scenario.out or ""
    if out and not is_remote(out):
        out = PurePath(os.path.normpath(out)).as_posix()
    made = client.create_from_uploads({"catalog": catalog, "out": out, "settings": settings})
    return UUID(made["id"]), made["store"]


def _follow(client: "ServiceClient", job: UUID) -> "Json | None":
    """Wait for the job's flow run. Returns None if it ended well and made no store."""
    try:
        ended = client.follow(job)
    except KeyboardInterrupt:
        logger.info("The job goes on; `gridcalc jobs cancel %s` stops it", job)
        raise
    name = ended["state_name"]
    if ended["state_type"] == "COMPLETED" and name != NO_EVENTS:
        return ended
    message = job_message(ended["state"]["message"] or "", ended["labels"])
    if name == BAD_INPUT:
        raise InputError(message or Message("service.input_refused"))
    if name == NO_EVENTS:
        logger.info(message)
        return None
    cause = message or Message("service.no_reason")
    raise JobError(Message("service.ended_as", state=name, cause=cause))


def _download(
    client: "ServiceClient", job: UUID, key: str | None, store: str, folder: Path
) -> None:
    from gridcalc.service.delivery import REPLACED, download, shared_product

    facts = client.status(job) if client.upload_limits else {}
    if facts.get("replaced"):
        raise JobError(REPLACED)
    served = facts.get("store")
    read = partial(client.product, served) if served else partial(shared_product, store)
    files = download(read, str(key), folder)
    logger.info(Message("service.downloaded", count=len(files), folder=folder))
