"""From a job's parameters to the scenario that it may run."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridcalc.errors import InputError
from gridcalc.inputs.locations import is_remote, without_secrets
from gridcalc.inputs.scenario import Scenario
from gridcalc.inputs.scenario_file import anchored_paths, load_scenario
from gridcalc.service.inbox import collect
from gridcalc.service.roots import STORES, Roots, named_files, parse_url
from gridcalc.service.settings import ServiceSettings


def requested_scenario(
    service: ServiceSettings, config: str, overrides: Mapping[str, Any], job_id: str
) -> Scenario:
    """Relative paths start at the first root, but those inside a scenario file at that file."""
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
    """Without the spaces that pasting into a form brings, unless a file's name really has them."""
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
        raise InputError(
            "everyone who can see a job sees its parameters, so put a URL with a password in a "
            "scenario file, or use `gridcalc submit`",
            without_secrets(url),
        )
