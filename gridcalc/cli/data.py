"""`gridcalc data`: downloads the official ground, census and municipalities, and lists them."""

import argparse
from urllib.parse import urlsplit

from gridcalc.errors import InputError
from gridcalc.inputs.official import cache
from gridcalc.inputs.official.datasets import DATASETS
from gridcalc.messages import Message


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    actions.add_parser("list", help="say what has been downloaded", allow_abbrev=False)
    getting = actions.add_parser("get", help="download from a publisher", allow_abbrev=False)
    add = getting.add_argument
    add("names", nargs="+", choices=DATASETS, metavar="NAME", help=", ".join(DATASETS))
    add("--mirror", metavar="URL", help="a server with the publisher's paths, in place of it")
    add(
        "--allow-different",
        action="store_true",
        help="keep sound files that are not the edition that gridcalc knows",
    )


def run(arguments: argparse.Namespace) -> None:
    if arguments.action == "list":
        print(f"In {cache.cache_folder()}")
        for name, dataset in DATASETS.items():
            print(f"{name:<15} {dataset.title}\n{'':<15} {_state(name)}")
        return
    from gridcalc.inputs.downloads.getting import get

    if arguments.mirror:
        _check_mirror(arguments.mirror)
    for name in dict.fromkeys(arguments.names):
        get(name, arguments.mirror, arguments.allow_different)
        print(f"{name}: {_state(name)}")


def _check_mirror(url: str) -> None:
    try:
        parts = urlsplit(url)
        is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_sound = False
    if not is_sound or "?" in url or "#" in url:
        raise InputError(Message("inputs.bad_mirror", flag="--mirror"))


def _state(name: str) -> str:
    folder, remedy = cache.folder_of(name), f"gridcalc data get {name}"
    if (record := cache.record_of(name)) is None:
        is_begun = any(folder.glob("[!.]*"))
        return f"{'not finished' if is_begun else 'not downloaded'}: {remedy}"
    if changed := cache.changed_files(name, record):
        return f"{changed[0].name} is missing or changed: {remedy}"
    megabytes = sum((folder / file).stat().st_size for file in record.checksums) / 1e6
    edition = f"; not the known edition: {record.difference}" if record.difference else ""
    return f"ready as {DATASETS[name].flag} {name} ({megabytes:.1f} MB, {record.date}{edition})"
