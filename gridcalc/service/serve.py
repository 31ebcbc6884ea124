"""`gridcalc serve`: a Prefect server, unless one is named, and the runner of its jobs."""

import asyncio
import logging
import os
import signal
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from threading import Event
from types import FrameType
from typing import TYPE_CHECKING

from filelock import FileLock, Timeout

from gridcalc.errors import InputError, JobError
from gridcalc.inputs.checksums import digest
from gridcalc.inputs.locations import without_secrets
from gridcalc.job.waiting_process import WarmUp
from gridcalc.messages import Message
from gridcalc.service.connection import client_through, prefect_settings, require_server
from gridcalc.service.disk_space import DATABASE_FULL, database_folder, is_full
from gridcalc.service.retention import SWEEP_EVERY_S, Retention, sweep
from gridcalc.service.scenarios import Registered
from gridcalc.service.server.launch import LOOPBACK, environment, lasting_server
from gridcalc.service.server.watch import watching
from gridcalc.service.settings import DEFAULT_PORT, VARIABLE, ServiceSettings, is_loopback
from gridcalc.service.shared_root import write_root_token
from gridcalc.service.standby import standing_by

if TYPE_CHECKING:
    from prefect import Flow

logger = logging.getLogger(__name__)

PASSWORD = "PREFECT_SERVER_API_AUTH_STRING"
SHORTEST_PASSWORD = 12
_REPEATED_STATUSES = "PREFECT_CLIENT_RETRY_EXTRA_CODES"


def serve(
    load_flow: Callable[[], "Flow"],
    warm_up: WarmUp,
    service: ServiceSettings,
    scenarios: Sequence[Registered],
    limit: int,
    host: str | None,
    port: int | None,
    blocks: Sequence[str],
    retention: Retention,
) -> None:
    """Run the service until Ctrl-C or SIGTERM, and print its URL once it is ready.

    Args:
        load_flow: Gives the jobs' flow. It imports Prefect, so it waits for Prefect's settings.
        warm_up: What each job's process does while it waits for its job.
        service: The operator's settings for every job.
        scenarios: The scenario files to serve.
        limit: The most jobs that run at a time.
        host: The address for our own server to listen on. None is loopback.
        port: Its port. None is the default, and 0 any free one.
        blocks: Prefect's notification blocks that get the notices, each as TYPE/NAME.
        retention: How long files and job history are kept.

    Raises:
        InputError: The address or the password is refused.
        JobError: The server cannot start or be reached, or another service is running.
    """
    url = os.environ.get("PREFECT_API_URL", "")
    if url and (host or port is not None):
        raise InputError(Message("service.server_named"))
    home = Path(os.environ.get("PREFECT_HOME") or "~/.gridcalc").expanduser().resolve()
    service = service.model_copy(update={"started": datetime.now(UTC)})
    settings = {
        VARIABLE: service.model_dump_json(),
        "PREFECT_HOME": str(home),
        "PREFECT_LOGGING_LEVEL": "INFO",
        "PREFECT_RESULTS_PERSIST_BY_DEFAULT": "false",
        # Progress bars, which in a log are only noise.
        "TQDM_DISABLE": "1",
    }
    with ExitStack() as stack:
        server, host = None, host or LOOPBACK
        if not url and (password := _password(host)):
            settings["PREFECT_API_AUTH_STRING"] = password
        _be_the_only_service(stack, home, url)
        if not url:
            _require_disk_space(home)
            # While the database's disk is full, a job's states and log wait, and are not lost.
            repeated = os.environ.get(_REPEATED_STATUSES)
            settings[_REPEATED_STATUSES] = f"{repeated},507" if repeated else "507"
            port = DEFAULT_PORT if port is None else port
            server = stack.enter_context(lasting_server(host, port, home, service))
            url = settings["PREFECT_API_URL"] = f"{server.url}/api"
            logger.info("Starting Prefect's server, with its database in %s", home)
        stack.enter_context(prefect_settings(settings))
        from gridcalc.service.runner import run_jobs

        flow, database = load_flow(), database_folder() if server else None
        if database:
            _require_disk_space(database)
        if server:
            server.wait()
            stack.enter_context(watching(server))
        require_server()
        if server and not os.environ.get("PREFECT_UI_URL"):
            # For the link that Prefect logs with each job.
            stack.enter_context(environment({"PREFECT_UI_URL": _console_url(server.url)}))
        stack.enter_context(standing_by(warm_up))
        # It would say every two seconds that jobs are queued.
        logging.getLogger("prefect.runner").setLevel(logging.WARNING)

        def ready(paused: Collection[str]) -> None:
            logger.info("Jobs read and write under %s", ", ".join(service.roots))
            for scenario in scenarios:
                when = scenario.schedule
                logger.info("Scenario %s: %s", scenario.name, when or "on request")
            for name in paused:
                logger.warning(Message("service.stays_paused", name=name))
            if not url.endswith(f":{DEFAULT_PORT}/api"):
                logger.info("For submit and jobs, set PREFECT_API_URL=%s", without_secrets(url))
            logger.info("%s", retention)
            _start_background_work(
                stack, service, blocks, retention, server.url if server else None
            )
            if database:
                _stop_at_once_when_full(database)
            logger.info("Ready. Ctrl-C stops the service")
            print(without_secrets(url).rstrip("/").removesuffix("/api"), flush=True)

        token = write_root_token(service, digest(str(home) if server else url)[:8])
        asyncio.run(run_jobs(flow, service, token, scenarios, limit, ready))


def _require_disk_space(folder: Path) -> None:
    if is_full(folder):
        raise JobError(Message("service.database_full_at", folder=folder))


def _stop_at_once_when_full(database: Path) -> None:
    """Skip the orderly stop on a full disk: it would wait there to record each job's state."""
    orderly = signal.getsignal(signal.SIGTERM)

    def stop(number: int, frame: FrameType | None) -> None:
        if is_full(database):
            logger.warning(Message("service.stopping_when_full", cause=DATABASE_FULL))
            os._exit(0)  # The server and the jobs end with this process.
        assert callable(orderly)
        orderly(number, frame)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)


def _console_url(own_url: str) -> str:
    from prefect import get_client

    return own_url + client_through(get_client(sync_client=True)).console


def _start_background_work(
    stack: ExitStack,
    service: ServiceSettings,
    blocks: Sequence[str],
    retention: Retention,
    own_url: str | None,
) -> None:
    from gridcalc.service.background import repeat
    from gridcalc.service.notices.notifier import LOOK_EVERY_S, Notifier, job_pages

    ended = Event()
    stack.callback(ended.set)
    sweeping = Message("service.retention")
    repeat(sweeping, lambda client: sweep(client, service, retention), SWEEP_EVERY_S, ended)
    if blocks:
        sending = Message("service.sending_notices")
        repeat(sending, Notifier(blocks, job_pages(own_url)).look, LOOK_EVERY_S, ended)


def _password(host: str) -> str | None:
    password = os.environ.get(PASSWORD)
    if password is None and is_loopback(host):
        return None
    if not password or not password.isascii() or not password.partition(":")[2]:
        rule = Message("service.password_form")
        exposed = Message("service.reachable_host", host=host, rule=rule)
        raise InputError(rule if is_loopback(host) else exposed)
    if not is_loopback(host) and len(password.partition(":")[2]) < SHORTEST_PASSWORD:
        raise InputError(Message("service.short_password", least=SHORTEST_PASSWORD))
    return password


def _be_the_only_service(stack: ExitStack, home: Path, url: str) -> None:
    """Take a lock, as a second service would take the first one's running jobs for abandoned."""
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    try:
        stack.enter_context(FileLock(home / f"serve-{digest(url)[:8]}.lock", timeout=0))
    except Timeout:
        raise JobError(Message("service.already_running", home=home)) from None
