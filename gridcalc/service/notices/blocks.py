"""Sends through one of Prefect's notification blocks, in a process of its own.

There it can be given the office's proxy and a time limit, and what it logs, which may quote a
webhook's secret address, is thrown away.
"""

import json
import subprocess
import sys
from contextlib import suppress
from typing import Any

from gridcalc.messages import Message, from_record, to_record

_LONGEST_S = 90


def deliver(block: str, notice: tuple[str, str] | None) -> str | None:
    """Sends a notice through a block, and waits for the outcome.

    Args:
        block: `TYPE/NAME`, such as `slack-webhook/ops`.
        notice: The subject and the body, or None only to check that the block can be loaded.

    Returns:
        What went wrong, or None.
    """
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=json.dumps([block, notice]).encode(),
            capture_output=True,
            timeout=_LONGEST_S,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return Message("web.block_silent", seconds=_LONGEST_S)
    if not done.returncode:
        # A block may print too, so the outcome is the last line.
        with suppress(ValueError, IndexError):
            return from_record(json.loads(done.stdout.splitlines()[-1])) or None
    return Message("web.block_process_ended", status=done.returncode)


def _attempt(name: str, notice: list[str] | None) -> str:
    """Sends the notice from this process. Returns what went wrong, or ""."""
    from prefect import get_client
    from prefect.blocks.core import Block
    from prefect.exceptions import ObjectNotFound

    from gridcalc.service.notices.sending import send

    kind, _, own_name = name.partition("/")
    try:
        get_client(sync_client=True).read_block_document_by_name(own_name, kind)
    except ObjectNotFound:
        return Message("web.no_block")
    block: Any = Block.load(name)
    if "notify" not in block.get_block_capabilities():
        return Message("web.not_a_notification_block")
    # Apprise, behind most blocks, passes over an address that it cannot read.
    if not getattr(block, "_apprise_client", True):
        return Message("web.block_malformed")
    if notice:
        send(block, *notice)
    return ""


def _fault(error: Exception) -> str:
    """Describes an error without its own text, which may quote a webhook's secret address."""
    status = getattr(getattr(error, "response", None), "status_code", None)
    kind = type(error).__name__
    return Message("web.block_status" if status else "web.block_failed", status=status, kind=kind)


if __name__ == "__main__":
    try:
        outcome = _attempt(*json.load(sys.stdin))
    except Exception as error:
        outcome = _fault(error)
    print(f"\n{json.dumps(to_record(outcome))}")
