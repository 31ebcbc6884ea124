"""Lets `submit` tell the service's root from a folder of the same name on another machine."""

import json
import logging
import uuid
from contextlib import suppress

from gridcalc.errors import JobError
from gridcalc.service.settings import ServiceSettings
from gridcalc.store.folder import LocalFolder
from gridcalc.store.s3 import S3Folder

logger = logging.getLogger(__name__)

# Beside the settings and not in them, where earlier clients would refuse it.
MARK_VARIABLE = "GRIDCALC_MARK"


def leave_mark(service: ServiceSettings, service_id: str) -> str:
    """Write a fresh mark where submitted files arrive. Returns what clients must find there."""
    name, token = f".gridcalc-service-{service_id}", uuid.uuid4().hex
    try:
        _arrivals(service).write(name, token.encode())
    except (OSError, JobError) as error:
        logger.warning("`submit` cannot check that it shares the service's files: %s", error)
        return ""
    return json.dumps({"name": name, "token": token, "file": _identity(service, name)})


def require_mark(service: ServiceSettings, told: str) -> None:
    if not told:
        return
    mark, place = json.loads(told), _arrivals(service)
    # A client may have the right to write to an inbox, and not to read it.
    found: bytes | None = mark["token"].encode()
    with suppress(JobError, PermissionError):
        found = place.read(mark["name"])
    # A copy has the token too. Network disks keep one of the file's numbers, if not both.
    numbers = list(zip(_identity(service, mark["name"]), mark["file"], strict=False))
    if found != mark["token"].encode() or (numbers and all(a != b for a, b in numbers)):
        remedy = "check AWS's settings" if service.inbox else "start it with --inbox s3://…"
        raise JobError(
            f"{place} here is not the service's own, so the job would not find its files; to "
            f"submit from here, {remedy}. If only its {mark['name']} was deleted, restart it"
        )


def _arrivals(service: ServiceSettings) -> LocalFolder | S3Folder:
    return S3Folder(service.inbox) if service.inbox else LocalFolder(service.folders[0])


def _identity(service: ServiceSettings, name: str) -> list[int]:
    if not service.inbox:
        with suppress(OSError):
            found = (service.folders[0] / name).stat()
            return [found.st_ino, found.st_ctime_ns // 1000]
    return []
