"""`gridcalc diff` compares two stores."""

import argparse
import json
from dataclasses import asdict


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("old", metavar="OLD", help="the earlier store")
    parser.add_argument("new", metavar="NEW", help="the later store")
    parser.add_argument("--json", action="store_true", help="every difference, for a program")


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.results.diff import compare, describe
    from gridcalc.store.maps import Maps

    old, new = Maps(arguments.old), Maps(arguments.new)
    difference = compare(old, new)
    if arguments.json:
        print(json.dumps(asdict(difference), ensure_ascii=False, indent=2))
    else:
        print(*describe(difference, bool(old.horizon and new.horizon)), sep="\n")
