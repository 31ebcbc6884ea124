"""Sends through one of Prefect's notification blocks, in a process of its own.

There it can be given the office's proxy and a time limit, and what it logs, which may quote a
webhook's secret address, is thrown away.
"""

import json
import subprocess
import sys
from typing import Any

_LONGEST_S = 90
_SENT = "sent"


def deliver(block: str, notice: tuple[str, str] | None) -> str | None:
    """Send a subject and a body, or with None only load the block. Returns what went wrong."""
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=json.dumps([block, notice]).encode(),
            capture_output=True,
            timeout=_LONGEST_S,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return f"it gave no answer in {_LONGEST_S} s"
    said = done.stdout.decode("ascii", "replace").splitlines()
    if done.returncode or not said:
        return f"its process ended with status {done.returncode}"
    return None if said[-1] == _SENT else said[-1]


def _attempt(name: str, notice: list[str] | None) -> str:
    from prefect import get_client
    from prefect.blocks.core import Block
    from prefect.exceptions import ObjectNotFound

    from gridcalc.service.notices.sending import send

    kind, _, own_name = name.partition("/")
    try:
        get_client(sync_client=True).read_block_document_by_name(own_name, kind)
    except ObjectNotFound:
        return "there is no such block. Make it under Blocks in Prefect's UI; no restart is needed"
    block: Any = Block.load(name)
    if "notify" not in block.get_block_capabilities():
        return "it is not a notification block"
    # Apprise, behind most blocks, passes over an address that it cannot read.
    if not getattr(block, "_apprise_client", True):
        return "its URL or keys are not of the form that its service uses"
    if notice:
        send(block, *notice)
    return _SENT


def _fault(error: Exception) -> str:
    """Never the error's own words."""
    status = getattr(getattr(error, "response", None), "status_code", None)
    return f"the answer was HTTP {status}" if status else f"it failed with {type(error).__name__}"


if __name__ == "__main__":
    try:
        outcome = _attempt(*json.load(sys.stdin))
    except Exception as error:
        outcome = _fault(error)
    print(f"\n{outcome}")
