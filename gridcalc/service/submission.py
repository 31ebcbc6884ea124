"""From a user's scenario to the parameters of a job that needs none of the user's own files."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.fetch import read_remote_catalog
from gridcalc.inputs.catalog.options import CatalogOptions, SourceOptions
from gridcalc.inputs.catalog.reader import NoEvents, survey_catalog
from gridcalc.inputs.catalog.writer import write_catalog
from gridcalc.inputs.checksums import digest
from gridcalc.inputs.ground.folders import all_files
from gridcalc.inputs.ground.spec import is_download, is_users_own
from gridcalc.inputs.locations import is_remote
from gridcalc.inputs.official.datasets import CENSUSES, MUNICIPALITIES
from gridcalc.inputs.products import PRODUCT_FILE_KEYS
from gridcalc.inputs.scenario import Scenario
from gridcalc.inputs.scenario_file import SECTION_PATH_KEYS
from gridcalc.inputs.sources.jshis import is_jshis_model
from gridcalc.inputs.tables.files import folder_files
from gridcalc.job.intake import has_sources, read_inputs
from gridcalc.messages import Message
from gridcalc.results.whole_job import checked_job
from gridcalc.service.inbox import deposit
from gridcalc.service.roots import STORES, Roots
from gridcalc.service.settings import ServiceSettings

# Takes a file or a folder, and the files that make it up. Gives its path from the first root.
Send = Callable[[Path, list[Path]], str]
_FILTERS = {"events", "min_rate", "since", "until", "min_magnitude", "max_magnitude", "region"}


def checked(scenario: Scenario, scratch: Path) -> Scenario:
    """Read every input as a job would. A URL is fetched here, so that its secrets stay here."""
    if scenario.catalog and is_remote(scenario.catalog):
        fetched = scratch / "fetched.csv"
        options, kept = scenario.select, {}
        if has_sources(scenario):
            # The job filters: it chooses among whole sources, and takes a history's period so.
            kept = options.model_dump(include=_FILTERS)
            options = SourceOptions(**options.model_dump(exclude=_FILTERS))
        write_catalog(read_remote_catalog(scenario.catalog, options)[0], fetched)
        copy = {"catalog": str(fetched), "select": CatalogOptions(**kept)}
        scenario = scenario.model_copy(update=copy)
    # The real output, and a download, are for the service to open: it has its own.
    site = tuple(file for file in scenario.site if not is_download(file))
    products = scenario.products
    if products and {*CENSUSES, MUNICIPALITIES} & {*products.exposure, *products.municipalities}:
        # The user's own boundaries stay, since the region may be one of their wards.
        own = tuple(name for name in products.municipalities if name != MUNICIPALITIES)
        products = products.model_copy(update={"exposure": (), "municipalities": own})
    here = {"out": str(scratch / "unwritten.zarr"), "site": site, "products": products}
    if scenario.loss and {*CENSUSES} & {*scenario.loss.portfolios}:
        read_inputs(scenario)
        return scenario
    try:
        checked_job(scenario.model_copy(update=here))
    except NoEvents as error:
        # Whether this empties the store is for the service to find.
        if not scenario.out or error.catalog is None or not error.catalog.withdrawn:
            raise
    return scenario


def job_parameters(scenario: Scenario, service: ServiceSettings) -> dict[str, Any]:
    """Puts the scenario's files in the inbox of a service whose disk or bucket we share."""
    # As the job will take it.
    out = (scenario.out or "").strip()
    if out:
        out = out if is_remote(out) else str(Path(out).expanduser().resolve())
        Roots(service).check_output(out)
    catalog, settings = sent(scenario, partial(deposit, service))
    out = out or default_store(service, catalog, settings)
    return {"catalog": catalog, "out": out, "settings": settings}


def sent(scenario: Scenario, send: Send) -> tuple[str, dict[str, Any]]:
    """The catalog and the other settings, naming the copies that `send` has made of their files."""
    settings = scenario.model_dump(
        mode="json", exclude_defaults=True, exclude={"catalog", "out", "schedule"}
    )
    source = Path(scenario.catalog or "")
    catalog = send(source, _catalog_files(source, scenario))

    def copied(path: Path, files_of: Callable[[Path], list[Path]] = _own_files) -> str:
        if not (path.is_dir() or path.is_file()):
            raise InputError(Message("service.not_a_file"), path)
        return send(path, files_of(path))

    for key in ("coefficients", "mesh", "within", "observations", "stations"):
        if isinstance(path := getattr(scenario, key), Path):
            settings[key] = copied(path)
    for name, keys in SECTION_PATH_KEYS.items():
        for key in settings.get(name, {}).keys() & keys:
            if (given := settings[name][key]) not in CENSUSES:
                settings[name][key] = copied(Path(given))
    if scenario.slab:
        settings["slab"] = [copied(path) for path in scenario.slab]
    for written, file in zip(settings.get("site", ()), scenario.site, strict=True):
        if is_users_own(file):
            written["path"] = copied(file.path, all_files)
    if scenario.products:
        own, wanted = scenario.products.files(), settings["products"]
        for key in wanted.keys() & PRODUCT_FILE_KEYS.keys():
            wanted[key] = [copied(Path(n)) if Path(n) in own else n for n in wanted[key]]
    return catalog, settings


def default_store(service: ServiceSettings, catalog: str, settings: dict[str, Any]) -> str:
    """The same for the same submission, which then finds its store unchanged."""
    stem = re.sub(r"[^\w-]", "_", PurePosixPath(catalog).stem)[:40]
    return str(service.folders[0] / STORES / f"{stem}-{digest(catalog, settings)[:8]}.zarr")


def _catalog_files(path: Path, scenario: Scenario) -> list[Path]:
    is_model = has_sources(scenario)
    if is_model and is_jshis_model(path):
        return all_files(path)
    options = SourceOptions.of(scenario.select) if is_model else scenario.select
    fault_files = survey_catalog(path, options).fault_files
    return [*_own_files(path), *filter(Path.is_file, fault_files)]


def _own_files(path: Path) -> list[Path]:
    return folder_files(path) if path.is_dir() else all_files(path)
