"""Stores and products of a few files, published by the real code, and faults at any step of that.

This imports little, so that a process can be started for each step.
"""

import errno
import os
import signal
import sys
from itertools import count

from gridcalc.errors import JobError
from gridcalc.store import swap
from gridcalc.store.destination import destination_at
from gridcalc.store.folder import LocalFolder
from gridcalc.store.history import record_submission
from gridcalc.store.products import ProductsFolder, mark_outdated
from gridcalc.store.receipts import METADATA_TASK, Manifest, Receipt

_CHANGES = {"os.rename", "os.link", "os.remove", "os.rmdir", "os.mkdir", "os.chmod", "os.utime"}


def store_files(version):
    """Each version has a file that the others lack."""
    names = ".zgroup", ".zmetadata", "map.qgs", "a/.zarray", "a/0.0", f"only-{version}.txt"
    return {name: f"{name} of {version}".encode() for name in names}


def product_files(version):
    names = "report.html", "gis/a.tif", f"only-{version}.txt"
    return {name: f"{name} of {version}".encode() for name in names}


def publish_store(out, version):
    destination, key = destination_at(str(out)), str(version) * 64
    with destination.claim():
        staging, receipt = destination.stage(key, 0), Receipt(key)
        for name, content in store_files(version).items():
            receipt.put(staging, name, content)
        receipt.save(staging, METADATA_TASK)
        Manifest(1, key, "", [], 0, [], ["a"]).save(staging)
        record_submission(destination, None)
        mark_outdated(str(out), key)
        destination.publish(staging)


def publish_products(out, version):
    place, files = ProductsFolder(str(out)), product_files(version)
    with place.destination.claim():
        place.publisher.recover()
        with place.publisher.local_staging() as staged:
            for name, content in files.items():
                LocalFolder(staged).write(name, content)
            place.publish(staged, "", str(version) * 64, [])


def no_links(*_, **__):
    raise PermissionError(errno.EPERM, os.strerror(errno.EPERM))


def interrupted(publish, arguments, step, fault, is_fat):
    """For a process of its own, which ends with 0 only if it never came to the step."""
    steps, exchange = count(), swap._exchange

    def next_step():
        if next(steps) == step:
            if fault == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def on_event(event, details):
        if event in _CHANGES or (event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR)):
            next_step()

    swap._exchange = lambda *folders: next_step() or (not is_fat and exchange(*folders))
    if is_fat:
        os.link = no_links
    sys.stderr = sys.stdout = open(os.devnull, "w")  # noqa: PTH123, SIM115
    sys.addaudithook(on_event)
    try:
        publish(*arguments)
    except (OSError, JobError):
        os._exit(1)
    except BaseException:
        os._exit(2)
    os._exit(int(next(steps) > step))
