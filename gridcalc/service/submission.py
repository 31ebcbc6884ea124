"""From a user's scenario to the parameters of a job that needs none of the user's own files."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.fetch import read_remote_catalog
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import NoEvents, survey_catalog
from gridcalc.inputs.catalog.writer import write_catalog
from gridcalc.inputs.checksums import digest
from gridcalc.inputs.ground.folders import all_files
from gridcalc.inputs.ground.spec import is_download, is_users_own
from gridcalc.inputs.locations import is_remote
from gridcalc.inputs.scenario import Scenario
from gridcalc.inputs.tables.files import folder_files
from gridcalc.job.prepare import prepare
from gridcalc.service.inbox import deposit
from gridcalc.service.roots import STORES, Roots
from gridcalc.service.settings import ServiceSettings


def checked(scenario: Scenario, scratch: Path) -> Scenario:
    """Read every input as a job would. A URL is fetched here, so that its secrets stay here."""
    if scenario.catalog and is_remote(scenario.catalog):
        fetched = scratch / "fetched.csv"
        write_catalog(read_remote_catalog(scenario.catalog, scenario.select)[0], fetched)
        scenario = scenario.model_copy(update={"catalog": str(fetched), "select": CatalogOptions()})
    # The real output, and a download, are for the service to open: it has its own.
    site = tuple(file for file in scenario.site if not is_download(file))
    try:
        prepare(scenario.model_copy(update={"out": str(scratch / "unwritten.zarr"), "site": site}))
    except NoEvents as error:
        # Whether this empties the store is for the service to find.
        if not scenario.out or error.catalog is None or not error.catalog.withdrawn:
            raise
    return scenario


def job_parameters(scenario: Scenario, service: ServiceSettings) -> dict[str, Any]:
    """Puts the scenario's files in the service's inbox."""
    out = scenario.out
    if out:
        out = out if is_remote(out) else str(Path(out).expanduser().resolve())
        Roots(service).check_output(out)
    settings = scenario.model_dump(
        mode="json", exclude_defaults=True, exclude={"catalog", "out", "schedule"}
    )
    source = Path(scenario.catalog or "")
    catalog = deposit(service, source, _catalog_files(source, scenario.select))

    def copied(path: Path, files_of: Callable[[Path], list[Path]] = _own_files) -> str:
        if not (path.is_dir() or path.is_file()):
            raise InputError("only a file or a folder can be submitted", path)
        return deposit(service, path, files_of(path))

    for key in ("coefficients", "mesh", "observations", "stations"):
        if key in settings:
            settings[key] = copied(getattr(scenario, key))
    if scenario.slab:
        settings["slab"] = [copied(path) for path in scenario.slab]
    for written, file in zip(settings.get("site", ()), scenario.site, strict=True):
        if is_users_own(file):
            written["path"] = copied(file.path, all_files)
    if not out:
        stem = re.sub(r"[^\w-]", "_", Path(catalog).stem)[:40]
        out = str(service.folders[0] / STORES / f"{stem}-{digest(catalog, settings)[:8]}.zarr")
    return {"catalog": catalog, "out": out, "settings": settings}


def _catalog_files(path: Path, options: CatalogOptions) -> list[Path]:
    return [*_own_files(path), *filter(Path.is_file, survey_catalog(path, options).fault_files)]


def _own_files(path: Path) -> list[Path]:
    return folder_files(path) if path.is_dir() else [path]
