"""The jobs and scenarios that the page lists: Prefect's flow runs, with their stores."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import islice
from pathlib import PureWindowsPath
from typing import Any

from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.responses import DeploymentResponse

from gridcalc.errors import JobError
from gridcalc.inputs.locations import without_secrets
from gridcalc.model.layers import MAX_INTENSITY
from gridcalc.model.layers.loss import loss_layers_among
from gridcalc.model.peaks import OBSERVED
from gridcalc.service.client import ServiceClient, has_ended, shown_state
from gridcalc.service.job_messages import explained, job_message
from gridcalc.service.settings import (
    BAD_INPUT,
    BASIS_LABEL,
    HIGHEST_LABEL,
    KEY_LABEL,
    PRODUCTS_LABEL,
    RESUMING,
    STORE_LABEL,
    SUBMIT,
    ServiceSettings,
)
from gridcalc.service.web.outdated import made_at
from gridcalc.service.web.places import address
from gridcalc.store.gis.palettes import SOURCE_LAYERS, first_shown
from gridcalc.store.products import ProductsFolder
from gridcalc.store.reader import published_folder, stored_warnings
from gridcalc.store.receipts import Manifest, size_bytes

SHOWN_JOBS = 30
_MOST_FOLDERS, _RUNS_LOOKED_BACK = 50, 10
_SIDECARS = (".qml", ".qgs", ".xml")
_LOSS_FOLDERS = {
    "gis": "loss_maps", "parquet": "parquet_tables",
    "ord": "oasis_tables", "ord/compared": "compared_oasis_tables",
}  # fmt: skip
_OWN_STATES = (BAD_INPUT, "Unchanged", "NoEvents", "Superseded", "Skipped", RESUMING)
_STATES = {
    "SCHEDULED": "Queued", "PENDING": "Running", "RUNNING": "Running", "PAUSED": "Queued",
    "COMPLETED": "Completed", "FAILED": "Failed", "CRASHED": "Failed",
    "CANCELLED": "Cancelled", "CANCELLING": "Cancelling",
}  # fmt: skip


@dataclass(frozen=True)
class EarlierProducts:
    """Reports and exports that are still served, though their store has since been replaced."""

    address: str
    key: str
    names: Collection[str]
    made: datetime


@dataclass(frozen=True)
class PublishedStore:
    """A store as it is now, with the reports and exports that were made from it."""

    address: str
    job_key: str
    layers: list[str]
    warnings: list[str]
    products_key: str = ""
    # By name, in bytes.
    products: dict[str, int] = field(default_factory=dict)
    products_warnings: Sequence[str] = ()
    # In place of those, the products of an earlier store, until a job has made their successors.
    earlier: EarlierProducts | None = None

    @property
    def is_hazard(self) -> bool:
        return SOURCE_LAYERS[0] in self.layers

    @property
    def is_loss(self) -> bool:
        return bool(loss_layers_among(self.layers))

    @property
    def first_layer(self) -> str | None:
        if self.is_hazard or self.is_loss:
            return first_shown(self.layers)
        return min(self.layers, key=lambda name: name != MAX_INTENSITY.name, default=None)

    def folder_headings(self) -> dict[str, str]:
        """The keys of the phrases for the products' folders that are not an event's."""
        if self.is_loss:
            return {"": "reports_and_tables"} | _LOSS_FOLDERS
        return {
            "": "reports_and_tables",
            "gis": "hazard_maps" if self.is_hazard else "whole_catalog",
        }

    def by_folder(self) -> dict[str, list[str]]:
        """The products' names by folder, the report and tables first, without GIS sidecars."""
        folders: dict[str, list[str]] = {}
        for name in sorted(self.products, key=lambda name: (name.count("/"), name)):
            if not (name.endswith(_SIDECARS) or ".zarr/" in name or "/qgis/" in name):
                folders.setdefault(name.rpartition("/")[0], []).append(name)
        return dict(islice(folders.items(), _MOST_FOLDERS))


@dataclass(frozen=True)
class ShownJob:
    """A job, and what is left of its results."""

    run: FlowRun
    # None unless this job's own result still stands.
    result: PublishedStore | None
    # Whether its store or its products have since been replaced, or are gone.
    is_outdated: bool
    # Its own products, if they have outlasted its store.
    kept: EarlierProducts | None = None

    @property
    def state(self) -> str:
        name, kind = shown_state(self.run), self.run.state_type
        return name if name in _OWN_STATES else _STATES[kind.value if kind else "SCHEDULED"]

    @property
    def title(self) -> str:
        """The scenario's name or its file's. Prefect bars some marks from a run's own name."""
        asked = self.run.parameters
        settings = asked.get("settings")
        name = settings.get("name") if isinstance(settings, dict) else None
        file = PureWindowsPath(without_secrets(str(asked.get("config") or asked.get("catalog"))))
        return str(name or file.name)

    @property
    def has_ended(self) -> bool:
        return has_ended(self.run)

    @property
    def has_products(self) -> bool:
        return bool(self.kept or (self.result and self.result.products))

    @property
    def message(self) -> str:
        text = job_message((self.run.state and self.run.state.message) or "", self.run.labels)
        return explained(text) if self.state == "Failed" else text

    @property
    def time(self) -> datetime | None:
        return self.run.expected_start_time

    @property
    def highest(self) -> Any:
        return self.run.labels.get(HIGHEST_LABEL)

    @property
    def is_highest_observed(self) -> bool:
        return self.run.labels.get(BASIS_LABEL) == OBSERVED


@dataclass(frozen=True)
class ShownScenario:
    """A scenario that the service runs on a schedule or on request, and its latest jobs."""

    deployment: DeploymentResponse
    last: ShownJob | None
    # A run whose result stands, which is an earlier one if `last` failed or still runs.
    standing: ShownJob | None
    # The run of its last products that stand, if `standing` has none.
    reported: ShownJob | None = None

    @property
    def schedules(self) -> list[Any]:
        return [each.schedule for each in self.deployment.schedules]

    @property
    def is_paused(self) -> bool:
        switches = [each.active for each in self.deployment.schedules]
        return self.deployment.paused or (bool(switches) and not any(switches))


class Board:
    """Looks up jobs and their stores for one request, reading each store only once."""

    def __init__(self, jobs: ServiceClient, service: ServiceSettings) -> None:
        self._jobs, self._service = jobs, service
        self._results: dict[str, PublishedStore | None] = {}

    def entry(self, run: FlowRun) -> ShownJob:
        key = run.labels.get(KEY_LABEL)
        if not key or not has_ended(run):
            return ShownJob(run, None, False)
        result = self.result(str(run.labels.get(STORE_LABEL, "")))
        own_products = run.labels.get(PRODUCTS_LABEL, "")
        if result is None or result.job_key != key:
            earlier = result.earlier if result else None
            return ShownJob(
                run, None, True, earlier if earlier and earlier.key == own_products else None
            )
        if result.products_key == own_products:
            return ShownJob(run, result, False)
        # Another job's counts may be of other people.
        alone = replace(result, products_key="", products={}, products_warnings=())
        return ShownJob(run, alone, bool(own_products))

    def submitted(self, most: int) -> list[ShownJob]:
        own = {"any_": [self._jobs.submit_deployment()["id"]]}
        return [self.entry(run) for run in self._jobs.recent(most, deployment_id=own)]

    def scenarios(self) -> list[ShownScenario]:
        served = (d for d in self._jobs.deployments() if d.name != SUBMIT)
        return [self._scenario(d) for d in sorted(served, key=lambda d: d.name)]

    def result(self, store: str) -> PublishedStore | None:
        if store not in self._results:
            try:
                self._results[store] = self._read(store)
            except (ValueError, JobError, OSError):
                self._results[store] = None
        return self._results[store]

    def _scenario(self, deployment: DeploymentResponse) -> ShownScenario:
        def newest(most: int, **names: list[str]) -> list[ShownJob]:
            wanted = {"deployment_id": {"any_": [deployment.id]}, "state": {"name": names}}
            return [self.entry(run) for run in self._jobs.recent(most, **wanted)]

        last = next(iter(newest(1, not_any_=["Skipped"])), None)
        if last is None or (last.result and last.state in ("Completed", "Unchanged")):
            return ShownScenario(deployment, last, last)
        # After `gridcalc restore`, an earlier run's result stands again.
        earlier = newest(1, any_=["Unchanged"]) + newest(_RUNS_LOOKED_BACK, any_=["Completed"])
        standing = next((e for e in (last, *earlier) if e.result), None)
        reported = next((e for e in (last, *earlier) if e.has_products), None)
        if reported and reported.result:
            return ShownScenario(deployment, last, reported)
        return ShownScenario(deployment, last, standing, reported)

    def _read(self, store: str) -> PublishedStore | None:
        # Whoever may use the API can set a label, so the roots come first.
        if not store or (place := address(self._service, store)) is None:
            return None
        folder = published_folder(store)
        if (manifest := Manifest.load(folder)) is None:
            return None
        result = PublishedStore(place, manifest.job_key, manifest.arrays, stored_warnings(folder))
        if (made := ProductsFolder(store).published()) is None or not made.files:
            return result
        if made.job_key != manifest.job_key:
            return replace(
                result, earlier=EarlierProducts(place, made.key, made.files, made_at(made))
            )
        sizes = {name: size_bytes(mark) for name, mark in made.files.items()}
        return replace(
            result, products_key=made.key, products=sizes, products_warnings=made.warnings
        )
