"""A caller's program, which compares its process's settings before and after each public call.

It is run afresh, as most changes are made by the first import of a library.
"""

import copy
import csv
import ctypes
import gc
import locale
import logging
import multiprocessing
import os
import platform
import signal
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import dask
import numba
import numpy as np
import pandas as pd
import pyarrow
import pytest
import threadpoolctl
from numcodecs import blosc

import gridcalc

BBOX = "141,38.2,141.2,38.4"
# Rasterio needs these, and sets them when it is imported, by whomever.
RASTERIOS = ("GDAL_CURL_CA_BUNDLE", "PROJ_CURL_CA_BUNDLE")
IS_GLIBC = platform.libc_ver()[0] == "glibc"
M_MMAP_THRESHOLD = -3


def maps_large_blocks():
    """The allocator's limits cannot be read, but a block of its own starts just after a page."""
    blocks = [np.empty(30 * 2**20, np.uint8) for _ in range(8)]
    return blocks[-1].ctypes.data % 4096 == 16


def snapshot():
    loggers = {"": logging.root, **logging.root.manager.loggerDict}
    groups = {
        "logger": {
            name: (log.level, log.propagate, log.disabled, list(log.handlers), list(log.filters))
            for name, log in loggers.items()
            if isinstance(log, logging.Logger)
        },
        "signal": {number: signal.getsignal(number) for number in signal.valid_signals()},
        "dask": copy.deepcopy(dask.config.config),
        "numba": {name: value for name, value in vars(numba.config).items() if name.isupper()},
        "threads": {p["filepath"]: p["num_threads"] for p in threadpoolctl.threadpool_info()},
    }
    if zarr := sys.modules.get("zarr"):
        groups["zarr"] = zarr.config.to_dict()
    if matplotlib := sys.modules.get("matplotlib"):
        groups["matplotlib"] = figure_settings(matplotlib.rcParams)
    return {(group, key): value for group in groups for key, value in groups[group].items()} | {
        "environment": {k: v for k, v in os.environ.items() if k not in RASTERIOS},
        "warnings": (list(warnings.filters), warnings.showwarning),
        "logging": logging.root.manager.disable,
        "blocked signals": sys.platform != "win32" and signal.pthread_sigmask(signal.SIG_BLOCK, []),
        "gc": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count(), list(gc.callbacks)),
        "csv": csv.field_size_limit(),
        "blosc": (blosc.use_threads, blosc.get_nthreads()),
        "allocator": IS_GLIBC and maps_large_blocks(),
        "arrow": (pyarrow.cpu_count(), pyarrow.io_thread_count()),
        "numpy": (np.geterr(), np.get_printoptions()),
        "pandas": pd.describe_option(_print_desc=False),
        "start method": multiprocessing.get_start_method(allow_none=True),
        "hooks": (sys.excepthook, sys.unraisablehook, threading.excepthook),
        "interpreter": (list(sys.path), list(sys.warnoptions), sys.stdout, sys.stderr, __spec__),
        "process": (Path.cwd(), locale.setlocale(locale.LC_ALL)),
    }


def figure_settings(parameters):
    return {key: parameters[key] for key in parameters if key != "backend"}


@contextmanager
def unchanged(by):
    """What a library adds for itself as it is first imported is not in `before`."""
    before = snapshot()
    yield
    after = snapshot()
    changes = {key: (value, after[key]) for key, value in before.items() if after[key] != value}
    assert not changes, f"{by} changed {changes}"


def main():
    Path("a.csv").write_text("lon,lat,depth_km,mj\n141.2,38.3,20,7\n")
    Path("sites.csv").write_text('site_id,lon,lat\n"a",141,38.3\n')
    logging.getLogger("tornado").setLevel(logging.DEBUG)
    logging.getLogger("gridcalc").setLevel(logging.ERROR)
    if IS_GLIBC:
        ctypes.CDLL(None).mallopt(M_MMAP_THRESHOLD, 2**20)
        assert maps_large_blocks()

    with unchanged("run"):
        gridcalc.run("a.csv", "a.zarr", bbox=BBOX)
    blosc.use_threads = True
    with unchanged("a refusal"), pytest.raises(gridcalc.InputError):
        gridcalc.run("absent.csv", "b.zarr")
    with unchanged("predict"):
        gridcalc.predict("a.csv", "sites.csv")
    Path("rated.csv").write_text("lon,lat,depth_km,mj,annual_rate\n141.2,38.3,20,7,0.01\n")
    with unchanged("hazard"):
        gridcalc.hazard("rated.csv", "hazard.zarr", bbox=BBOX)
        gridcalc.hazard("rated.csv", sites="sites.csv")
    with unchanged("disaggregate"):
        gridcalc.disaggregate("rated.csv", (141, 38.3))
    Path("book.csv").write_text("site_id,lon,lat,value,structure\na,140.9,38.3,1000,wood\n")
    with unchanged("loss"):
        gridcalc.loss("rated.csv", "book.csv", "losses", samples=1000)
    with unchanged("open_store"):
        gridcalc.open_store("a.zarr")
    with unchanged("impact"):
        gridcalc.impact("a.zarr", ranges=False)
    with unchanged("export"):
        gridcalc.export("a.zarr", "gis", format=["geotiff", "netcdf", "zarr3", "gpkg"])
    with unchanged("report"):
        gridcalc.report("a.zarr", "a.html")
    with unchanged("compare"):
        gridcalc.compare("a.zarr", prefecture=4)
    with unchanged("workbook"):
        gridcalc.workbook("a.zarr", "a.xlsx")
    with unchanged("plot"):
        gridcalc.plot("a.zarr", "a.pdf")

    import matplotlib

    assert figure_settings(matplotlib.rcParams) == figure_settings(matplotlib.rc_params())
    import matplotlib_fontja  # noqa: F401

    assert matplotlib.rcParams["font.family"] == ["IPAexGothic"]
    import distributed  # noqa: F401

    with unchanged("two calls at once"), ThreadPoolExecutor() as pool:
        run = partial(pool.submit, gridcalc.run, "a.csv", bbox=BBOX, workers=1)
        for call in [run("b.zarr"), run("c.zarr", products={"report": "ja"})]:
            call.result()


if __name__ == "__main__":
    main()
