"""Lets `submit` tell the service's root from a folder of the same name on another machine.

The service writes a random token into its root or inbox, and publishes it in its deployment.
"""

import json
import logging
import uuid
from contextlib import suppress
from typing import Any

from gridcalc.errors import JobError, message_of
from gridcalc.messages import Message
from gridcalc.service.settings import VARIABLE, ServiceSettings
from gridcalc.store.folder import LocalFolder
from gridcalc.store.s3 import S3Folder

logger = logging.getLogger(__name__)

# Beside the settings and not in them, where earlier clients would refuse it.
TOKEN_VARIABLE = "GRIDCALC_MARK"


def write_root_token(service: ServiceSettings, service_id: str) -> str:
    """Write a new token where submitted files arrive. Returns what clients must find there."""
    name, token = f".gridcalc-service-{service_id}", uuid.uuid4().hex
    try:
        _arrivals(service).write(name, token.encode())
    except (OSError, JobError) as error:
        logger.warning(Message("service.no_root_token", cause=message_of(error)))
        return ""
    return json.dumps({"name": name, "token": token, "file": _identity(service, name)})


def shared_service(deployment: dict[str, Any]) -> ServiceSettings:
    """The service's settings, from its deployment. Raises JobError unless we share its files."""
    told = deployment["job_variables"].get("env", {})
    if VARIABLE not in told:
        raise JobError(Message("service.no_service"))
    service = ServiceSettings.parse(told[VARIABLE])
    if service.inbox or service.folders[0].is_dir():
        require_shared_root(service, told.get(TOKEN_VARIABLE, ""))
    return service


def require_shared_root(service: ServiceSettings, told: str) -> None:
    """Raises JobError unless this machine sees the token that `write_root_token` has `told` of."""
    if not told:
        return
    token, place = json.loads(told), _arrivals(service)
    # A client may have the right to write to an inbox, and not to read it.
    found: bytes | None = token["token"].encode()
    with suppress(JobError, PermissionError):
        found = place.read(token["name"])
    # A copy has the token too. Network disks keep one of the file's numbers, if not both.
    numbers = list(zip(_identity(service, token["name"]), token["file"], strict=False))
    if found != token["token"].encode() or (numbers and all(a != b for a, b in numbers)):
        key = "service.other_inbox" if service.inbox else "service.other_root"
        raise JobError(Message(key, place=place, name=token["name"]))


def _arrivals(service: ServiceSettings) -> LocalFolder | S3Folder:
    return S3Folder(service.inbox) if service.inbox else LocalFolder(service.folders[0])


def _identity(service: ServiceSettings, name: str) -> list[int]:
    if not service.inbox:
        with suppress(OSError):
            found = (service.folders[0] / name).stat()
            return [found.st_ino, found.st_ctime_ns // 1000]
    return []
