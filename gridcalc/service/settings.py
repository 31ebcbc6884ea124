"""The operator's settings for every job, and the names that the service uses in Prefect.

The settings travel in the environment, never in a job's parameters.
"""

import ipaddress
import os
from datetime import datetime
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, PositiveInt, ValidationError, model_validator

from gridcalc.errors import JobError, message_of
from gridcalc.messages import Message

VARIABLE = "GRIDCALC_SERVICE"
DEFAULT_PORT = 4200
FLOW, SUBMIT = "gridcalc", "submit"
BAD_INPUT, NO_EVENTS, RESUMING = "BadInput", "NoEvents", "Resuming"
# A job that kills its process this often will go on doing so.
MOST_STARTS = 3
DEFAULT_UPLOAD_MB = 256
DEFAULT_KEEP_DAYS = 90
# A job's labels in Prefect: its store, the key of what it left there, and the strongest shaking.
STORE_LABEL, KEY_LABEL, HIGHEST_LABEL = "gridcalc.store", "gridcalc.key", "gridcalc.max-intensity"
# Whether that shaking was observed or estimated.
BASIS_LABEL = "gridcalc.max-intensity-basis"
# The key of its products, which depend on more than the store.
PRODUCTS_LABEL = "gridcalc.products"
# And the added or revised events that reach `notify_class`, a line each.
NEWS_LABEL = "gridcalc.news"


class ServiceSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    # Absolute folders and s3:// prefixes.
    roots: tuple[str, ...]
    # The prefixes of the HTTP URLs that jobs may fetch.
    urls: tuple[str, ...] = ()
    # An s3:// prefix through which submitted files pass, for clients that do not share our disk.
    inbox: str | None = None
    workers: PositiveInt | None = None
    scheduler: str | None = None
    # What the operator's own scenarios name: their files, and the SHA-256 of their URLs.
    scenario_files: tuple[Path, ...] = ()
    scenario_urls: tuple[str, ...] = ()
    upload_limit_mb: PositiveInt = DEFAULT_UPLOAD_MB
    # The key of the least JMA class whose new events are told of, such as 5lower.
    notify_class: str | None = None
    # When `serve` began, as its server answers before its runner does.
    started: datetime | None = None

    @model_validator(mode="after")
    def _has_a_folder(self) -> Self:
        if not self.folders or not all(folder.is_absolute() for folder in self.folders):
            raise ValueError(Message("service.bad_roots"))
        return self

    @property
    def folders(self) -> list[Path]:
        """The roots that are on disk. The first holds the inbox and unnamed stores."""
        return [Path(root) for root in self.roots if "://" not in root]

    def for_clients(self) -> str:
        """As JSON, only what `submit` needs: that of release 1.0.0 refuses any other key."""
        return self.model_dump_json(include={"roots", "inbox"})

    @classmethod
    def parse(cls, text: str) -> "ServiceSettings":
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            problem = error.errors()[0]
            place = ".".join([VARIABLE, *map(str, problem["loc"])])
            cause = (
                message_of(problem["ctx"]["error"])
                if problem["type"] == "value_error"
                else problem["msg"]
            )
            raise JobError(Message("service.bad_setting", name=place, cause=cause)) from None

    @classmethod
    def from_environment(cls) -> "ServiceSettings":
        if not os.environ.get(VARIABLE):
            raise JobError(Message("service.no_roots", variable=VARIABLE))
        return cls.parse(os.environ[VARIABLE])


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
