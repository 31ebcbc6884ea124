"""The scenario files that the service turns into deployments."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gridcalc.errors import InputError
from gridcalc.inputs.scenario import Schedule
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.service.roots import Roots, url_checksum
from gridcalc.service.settings import SUBMIT, ServiceSettings

logger = logging.getLogger(__name__)

DEFAULT_FOLDER = "configs"


@dataclass(frozen=True)
class Registered:
    name: str
    file: Path
    schedule: Schedule | None


def with_scenarios(
    service: ServiceSettings, paths: Sequence[Path]
) -> tuple[ServiceSettings, list[Registered]]:
    """Each file named, and each with a schedule in a folder; and settings that admit them.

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
                logger.warning("not served: %s", error)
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
        raise InputError("a scenario that is served needs both `catalog` and `out`", file)
    if name == SUBMIT or (name in registered and registered[name].file != file):
        raise InputError(f"another deployment is already named {name}; rename the file", file)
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
        raise InputError(str(error), file) from error
    registered[name] = Registered(name, file, scenario.schedule)
    return service
