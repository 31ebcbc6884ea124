"""The scenario files that the service turns into deployments."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gridcalc.errors import InputError, message_of
from gridcalc.inputs.scenario import Schedule
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.messages import Message
from gridcalc.service.roots import Roots, url_checksum
from gridcalc.service.settings import SUBMIT, ServiceSettings

logger = logging.getLogger(__name__)

DEFAULT_FOLDER = "configs"


@dataclass(frozen=True)
class Registered:
    """A scenario file that is served, under the name of its deployment."""

    name: str
    file: Path
    schedule: Schedule | None


def with_scenarios(
    service: ServiceSettings, paths: Sequence[Path]
) -> tuple[ServiceSettings, list[Registered]]:
    """The settings that admit the scenarios to serve, and those scenarios.

    They are each file named, and each file with a schedule in a folder that is named.
    With no path, the first root's configs/ is searched, and a bad file there is only a warning.
    """
    default = service.folders[0] / DEFAULT_FOLDER
    registered: dict[str, Registered] = {}
    for path in paths or filter(Path.is_dir, [default]):
        for file in _yaml_files(path) if path.is_dir() else [path]:
            try:
                service = _admit(service, file.absolute(), path.is_dir(), registered)
            except InputError as error:
                if paths:
                    raise
                logger.warning(Message("service.not_served", cause=message_of(error)))
    return service, list(registered.values())


def _yaml_files(folder: Path) -> list[Path]:
    files = (file for file in folder.iterdir() if file.suffix.lower() in (".yaml", ".yml"))
    return sorted(file for file in files if not file.name.startswith("."))


def _admit(
    service: ServiceSettings, file: Path, needs_schedule: bool, registered: dict[str, Registered]
) -> ServiceSettings:
    scenario, name = load_scenario(file), re.sub(r"[^\w-]", "_", file.stem)
    if needs_schedule and not scenario.schedule:
        return service
    if not scenario.catalog or not scenario.out:
        raise InputError(Message("service.scenario_incomplete"), file)
    if name == SUBMIT or (name in registered and registered[name].file != file):
        raise InputError(Message("service.name_taken", name=name), file)
    is_http = scenario.catalog.lower().startswith(("http://", "https://"))
    urls = [url_checksum(scenario.catalog)] if is_http else []
    service = service.model_copy(
        update={
            "scenario_files": (*service.scenario_files, file),
            "scenario_urls": (*service.scenario_urls, *urls),
        }
    )
    try:
        Roots(service).check(scenario)
    except InputError as error:
        raise InputError(message_of(error), file) from error
    registered[name] = Registered(name, file, scenario.schedule)
    return service
