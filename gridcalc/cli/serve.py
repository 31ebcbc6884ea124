"""`gridcalc serve`: check the operator's flags, and start the service."""

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING

from gridcalc.cli.model_options import positive
from gridcalc.errors import InputError
from gridcalc.messages import Message
from gridcalc.service.settings import (
    DEFAULT_KEEP_DAYS,
    DEFAULT_PORT,
    DEFAULT_UPLOAD_MB,
    ServiceSettings,
)

if TYPE_CHECKING:
    from prefect import Flow


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenarios",
        nargs="*",
        type=Path,
        metavar="SCENARIO",
        help="a scenario file, or a folder of scheduled ones (default: configs/ in the first root)",
    )
    add = parser.add_argument_group("what jobs may touch").add_argument
    add(
        "--root",
        metavar="FOLDER|s3://…",
        action="append",
        default=[],
        help="where jobs read and write; repeat (default: the working directory)",
    )
    add(
        "--allow-url",
        metavar="PREFIX",
        action="append",
        default=[],
        help="let jobs fetch catalogs from URLs under this one; repeat",
    )
    add("--inbox", metavar="s3://…", help="take submitted files here, from other machines too")
    add = parser.add_argument_group("the server, unless PREFECT_API_URL names one").add_argument
    add("--host", help="the address to listen on (default: 127.0.0.1); others need a password")
    add("--port", type=_port, help=f"of the web page and Prefect (default: {DEFAULT_PORT})")
    add(
        "--upload-limit",
        type=positive,
        default=DEFAULT_UPLOAD_MB,
        metavar="MB",
        help=f"the most that one upload may hold (default: {DEFAULT_UPLOAD_MB})",
    )
    add = parser.add_argument_group("notices, and what is kept").add_argument
    add(
        "--notify",
        type=_block,
        metavar="TYPE/NAME",
        action="append",
        default=[],
        help="tell this notification block of Prefect's when a job fails; repeat",
    )
    add(
        "--notify-class",
        type=_jma_class,
        metavar="CLASS",
        help="also when an added or revised event reaches this JMA class, such as 5lower",
    )
    add(
        "--keep-days",
        type=_days,
        metavar="N",
        help="of submitted files, partial folders and job history; 0 keeps them for ever "
        f"(default: {DEFAULT_KEEP_DAYS})",
    )
    add(
        "--keep-unnamed-stores",
        type=_days,
        metavar="DAYS",
        help="delete a store that the service named itself this long after its last job "
        "(default: never)",
    )
    group = parser.add_argument_group("where jobs run")
    group.add_argument(
        "--limit", type=positive, default=1, metavar="N", help="jobs at a time (default: 1)"
    )
    where = group.add_mutually_exclusive_group().add_argument
    where("--workers", type=positive, metavar="N", help="local Dask workers for each job")
    where("--scheduler", metavar="ADDRESS", help="a running Dask scheduler, as tcp:// or tls://")


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.service.retention import retention_of
    from gridcalc.service.scenarios import with_scenarios
    from gridcalc.service.serve import serve
    from gridcalc.store.s3 import S3Folder
    from gridcalc_flows.warming import warm_up

    if arguments.notify_class and not arguments.notify:
        raise InputError(Message("service.class_without_block"))
    roots = [str(S3Folder(root)) if "://" in root else _folder(root) for root in arguments.root]
    if all("://" in root for root in roots):
        roots.insert(0, _folder("."))
    service = ServiceSettings(
        roots=tuple(roots),
        urls=tuple(map(_url_prefix, arguments.allow_url)),
        inbox=str(S3Folder(arguments.inbox)) if arguments.inbox else None,
        workers=arguments.workers,
        scheduler=arguments.scheduler,
        upload_limit_mb=arguments.upload_limit,
        notify_class=arguments.notify_class,
    )
    service, scenarios = with_scenarios(service, arguments.scenarios)
    retention = retention_of(service.folders[0], arguments.keep_days, arguments.keep_unnamed_stores)
    host, port, blocks = arguments.host, arguments.port, [*dict.fromkeys(arguments.notify)]
    serve(_served_flow, warm_up, service, scenarios, arguments.limit, host, port, blocks, retention)


def _served_flow() -> "Flow":
    from gridcalc_flows.served import maps

    return maps


def _folder(root: str) -> str:
    folder = Path(root).expanduser().resolve()
    if not folder.is_dir():
        raise InputError(Message("service.root_missing"), root)
    if root == "." and not folder.name:
        raise InputError(Message("service.root_is_disk"))
    return str(folder)


def _url_prefix(text: str) -> str:
    from gridcalc.service.roots import parse_url

    url = parse_url(text)
    if url.userinfo or url.query:
        raise InputError(Message("service.bad_url_prefix"))
    return str(url)


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(Message("service.bad_port"))
    return int(text)


def _block(text: str) -> str:
    if not re.fullmatch(r"[a-z0-9-]+/[a-z0-9-]+", text):
        raise argparse.ArgumentTypeError(Message("service.bad_block"))
    return text


def _jma_class(text: str) -> str:
    from gridcalc.service.notices.news import class_named

    if not (key := class_named(text)):
        raise argparse.ArgumentTypeError(Message("service.bad_class"))
    return key


def _days(text: str) -> int:
    if not text.isdecimal() or int(text) > 36500:
        raise argparse.ArgumentTypeError(Message("service.bad_days"))
    return int(text)
