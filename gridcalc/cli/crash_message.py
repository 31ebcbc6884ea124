"""An error message for a command that is killed, and so cannot print its own.

Linux ends a process without a word when memory runs out, and so do some compiled libraries.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from gridcalc.inputs.scratch import DETACHED
from gridcalc.messages import Message, translated

# The pipe closes when the parent dies.
_WITNESS = "import sys; sys.stdin.buffer.read(); print(sys.argv[1], file=sys.stderr)"


@contextmanager
def death_reported(language: str) -> Iterator[None]:
    """Keep a small process that prints the message, in `en` or `ja`, if this one dies meanwhile."""
    cause = Message("workers.killed", advice=Message("common.to_save_memory"))
    text = translated(Message("common.error", text=cause), language)
    # For the process that tidies up after `multiprocessing`, whose remarks would bury the message.
    sys.warnoptions.append("ignore:resource_tracker")
    line = [sys.executable, "-I", "-S", "-c", _WITNESS, f"\n{text}"]
    with ExitStack() as stack:
        with suppress(OSError):  # The command can do without it.
            witness = subprocess.Popen(line, stdout=subprocess.DEVNULL, **DETACHED)
            stack.callback(stack.enter_context(witness).kill)
        yield
