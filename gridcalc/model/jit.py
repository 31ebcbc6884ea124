"""Compiles the numeric kernels with numba, and finds a folder in which to cache them."""

import inspect
import logging
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from multiprocessing import parent_process
from pathlib import Path
from typing import Any

import numba
from numba.extending import is_jitted

from gridcalc.messages import Message

logger = logging.getLogger(__name__)


def kernel(function: Callable, **options: Any) -> Any:
    """A decorator that compiles a function, whose results must not depend on the tiling.

    Args:
        function: A function of numbers and arrays.
        **options: Passed to `numba.njit`.

    Returns:
        The compiled function, which releases the GIL.
    """
    # Numba names its cache after the function, and notices a change in that one file only.
    function.__qualname__ += f"_{_imports_checksum(function):08x}"
    # No fastmath: reordered sums would let a cell's value depend on its neighbours in the array,
    # and so on the tiling. The numpy error model drops zero checks that stop vectorisation.
    return compiled(function, nogil=True, error_model="numpy", **options)


def inline_kernel(function: Callable) -> Any:
    """As `kernel`, for a small `function` that is called in another kernel's inner loop."""
    return kernel(function, inline="always")


def fused_kernel(function: Callable) -> Any:
    """As `kernel`, for a `function` whose a·b + c may be one operation. Nothing is reordered."""
    return kernel(function, fastmath={"contract"})


def compiled(function: Callable, **options: Any) -> Any:
    """`numba.njit`, cached in the first place that can be written, if there is one.

    Left to find the place, numba tries a folder that refuses it for ever on Windows.

    Args:
        function: The function to compile.
        **options: Passed to `numba.njit`.
    """
    config: Any = numba.config
    chosen = config.CACHE_DIR
    setting = _cache_setting(Path(inspect.getfile(function)).parent, chosen)
    # Numba reads it only here, so other people's functions are cached as they were.
    config.CACHE_DIR = setting or ""
    try:
        return numba.njit(function, cache=setting is not None, **options)
    finally:
        config.CACHE_DIR = chosen


@cache
def _cache_setting(source: Path, chosen: str) -> str | None:
    """A value for NUMBA_CACHE_DIR. The empty one means beside the source, which all users share."""
    for setting in _cache_settings(chosen):
        root = Path(setting) if setting else source / "__pycache__"
        # Numba's own folder in it may be another user's, as after `sudo`.
        if _can_write(root) and all(map(_can_write, root.glob(f"{source.name}_*/"))):
            return setting
    _warn_of_no_cache()
    return None


def _cache_settings(chosen: str) -> Iterator[str]:
    if chosen:
        yield chosen
    yield ""
    from platformdirs import user_cache_path

    with suppress(OSError, RuntimeError):  # An account may have no home.
        if (folder := user_cache_path("gridcalc", appauthor=False)).is_absolute():
            yield str(folder / "numba")


def _can_write(folder: Path) -> bool:
    probe = folder / f"{uuid.uuid4().hex[:8]}.tmp"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.write_bytes(b"0")  # A full disk takes an empty file.
    except OSError:
        return False
    finally:
        with suppress(OSError):
            probe.unlink()
    return True


@cache
def _warn_of_no_cache() -> None:
    if parent_process() is None:  # Not again from each worker.
        logger.warning(Message("model.no_numba_cache"))


def _imports_checksum(function: Callable) -> int:
    """A checksum of the module's constants and imported kernels, which are compiled into it."""
    checksum = 0
    for value in function.__globals__.values():
        if is_jitted(value) and value.__module__ != function.__module__:
            source = Path(inspect.getfile(value.py_func)).read_bytes()
            checksum = zlib.crc32(source + value.py_func.__qualname__.encode(), checksum)
        elif isinstance(value, int | float):
            checksum = zlib.crc32(repr(value).encode(), checksum)
    return checksum
