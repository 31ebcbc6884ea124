"""From a job's parameters to the scenario that it may run."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridcalc.errors import InputError
from gridcalc.inputs.locations import is_remote, without_secrets
from gridcalc.inputs.scenario import Scenario
from gridcalc.inputs.scenario_file import anchored_paths, load_scenario
from gridcalc.messages import Message
from gridcalc.service.inbox import collect
from gridcalc.service.roots import STORES, Roots, named_files, parse_url
from gridcalc.service.settings import ServiceSettings


def requested_scenario(
    service: ServiceSettings, config: str, overrides: Mapping[str, Any], job_id: str
) -> Scenario:
    """The scenario of a served job, checked against the roots, with its inbox files fetched.

    Args:
        service: The operator's settings.
        config: A scenario file, or empty. Relative paths inside it start at that file.
        overrides: Keys of a scenario, which win over the file's. Paths start at the first root.
        job_id: Names the store if the scenario does not.

    Raises:
        InputError: The scenario is wrong, or reaches outside the roots.
    """
    roots, base = Roots(service), service.folders[0]
    file = base / config if config else None
    if file and file not in service.scenario_files:
        roots.check_input(file)
    catalog = str(overrides.get("catalog"))
    if catalog.lower().startswith(("http://", "https://")):
        _refuse_secret(catalog)
    scenario = load_scenario(file, anchored_paths(overrides, base))
    if not scenario.out:
        scenario = scenario.model_copy(update={"out": str(base / STORES / f"{job_id}.zarr")})
    roots.check(scenario)
    collect(service, [Path(scenario.catalog or ""), *named_files(scenario)])
    return scenario


def meant_catalog(service: ServiceSettings, given: str) -> str:
    """A catalog's path without the spaces that pasting adds, unless the file's name has them."""
    if given != given.strip() and not is_remote(given):
        path = service.folders[0] / given
        with suppress(InputError, OSError):
            Roots(service).check_input(path)
            collect(service, [path])
            if path.exists():
                return given
    return given.strip()


def _refuse_secret(url: str) -> None:
    if parse_url(url).userinfo:
        raise InputError(Message("service.password_in_url"), without_secrets(url))
