import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from gridcalc.cli.model_options import positive
from gridcalc.errors import InputError
from gridcalc.service.settings import DEFAULT_PORT, DEFAULT_UPLOAD_MB, ServiceSettings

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
    group = parser.add_argument_group("where jobs run")
    group.add_argument(
        "--limit", type=positive, default=1, metavar="N", help="jobs at a time (default: 1)"
    )
    where = group.add_mutually_exclusive_group().add_argument
    where("--workers", type=positive, metavar="N", help="local Dask workers for each job")
    where("--scheduler", metavar="ADDRESS", help="a running Dask scheduler, as tcp:// or tls://")


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.service.scenarios import with_scenarios
    from gridcalc.service.serve import serve
    from gridcalc.store.s3 import S3Folder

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
    )
    service, scenarios = with_scenarios(service, arguments.scenarios)
    serve(_served_flow, service, scenarios, arguments.limit, arguments.host, arguments.port)


def _served_flow() -> "Flow":
    from gridcalc_flows.served import maps

    return maps


def _folder(root: str) -> str:
    folder = Path(root).expanduser().resolve()
    if not folder.is_dir():
        raise InputError("a root must be a folder that exists", root)
    if root == "." and not folder.name:
        raise InputError("jobs would have the whole disk: name a folder with --root")
    return str(folder)


def _url_prefix(text: str) -> str:
    from gridcalc.service.roots import parse_url

    url = parse_url(text)
    if url.userinfo or url.query:
        raise InputError("--allow-url takes a host and a path, with no password or query")
    return str(url)


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError("must be a number up to 65535; 0 takes any free port")
    return int(text)
