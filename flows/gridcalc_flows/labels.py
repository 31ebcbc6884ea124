"""The labels on a job's own flow run, from which the web page and the notices learn its result."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from prefect import get_client

from gridcalc.inputs.locations import without_secrets
from gridcalc.messages import Message
from gridcalc.model.peaks import Peak
from gridcalc.service.settings import (
    BASIS_LABEL,
    HIGHEST_LABEL,
    KEY_LABEL,
    NEWS_LABEL,
    PRODUCTS_LABEL,
    STORE_LABEL,
    ServiceSettings,
)
from gridcalc_flows import logger

if TYPE_CHECKING:
    from gridcalc.job.plan import Plan
    from gridcalc.job.steps import Outcome
    from gridcalc.store.observed import Highest

_PUBLISHING_LABEL = "gridcalc.publishing"


class ResultLabels:
    """Labels a job's flow run with its store, its highest intensity and its new strong events.

    `planning` and `publishing` wrap those steps, so as to read the store while it is still locked.
    """

    def __init__(self, run: Any, service: ServiceSettings) -> None:
        self._run, self._service = run, service
        self.highest: Highest | None = None

    def name_store(self, location: str) -> None:
        label_run(self._run, {STORE_LABEL: without_secrets(location)})

    def name_products(self, key: str) -> None:
        label_run(self._run, {PRODUCTS_LABEL: key})

    def planning(self, plan_tiles: Callable) -> Callable:
        def plan(job: Any) -> tuple["Plan", bool]:
            from gridcalc.store.observed import highest_intensity

            planned, unchanged = plan_tiles(job)
            if unchanged:
                # The outcome of an unchanged job does not have it.
                self.highest = highest_intensity(job.scenario.out or "")
                # An earlier start of this job may have died between publishing and saying so.
                key = planned.manifest.job_key
                self._describe(planned, is_new=self._run.labels.get(_PUBLISHING_LABEL) == key)
            return planned, unchanged

        return plan

    def publishing(self, publish_store: Callable) -> Callable:
        def publish(plan: "Plan", staging: Any) -> None:
            from gridcalc.store.receipts import Manifest

            key, published = plan.manifest.job_key, plan.job.destination.published()
            earlier = Manifest.load(published) if published else None
            # A repair publishes the same result again.
            is_new = earlier is None or earlier.job_key != key
            if is_new and self._service.notify_class:
                label_run(self._run, {_PUBLISHING_LABEL: key})
            publish_store(plan, staging)
            self._describe(plan, is_new)

        return publish

    def note_highest(self, outcome: "Outcome") -> None:
        """Label the job with the highest intensity in its store."""
        if not outcome.unchanged:
            self.highest = outcome.highest
        # A label cannot be taken back, and a job that is tried again may have emptied its store.
        if self.highest or HIGHEST_LABEL in self._run.labels:
            peak = self.highest.peak if self.highest else Peak(0.0)
            label_run(self._run, {HIGHEST_LABEL: peak.intensity, BASIS_LABEL: peak.basis})

    def _describe(self, plan: "Plan", is_new: bool) -> None:
        labels = {KEY_LABEL: plan.manifest.job_key}
        if is_new and (news := self._news(plan)):
            labels[NEWS_LABEL] = news
        label_run(self._run, labels)
        self._record_automatic_name(plan)

    def _news(self, plan: "Plan") -> str:
        from gridcalc.service.notices.news import news
        from gridcalc.store.observed import highest_intensity

        if not self._service.notify_class:
            return ""
        try:
            return news(plan, self._service.notify_class)
        except Exception as error:
            logger.warning(Message("service.new_events_unknown", cause=repr(error)))
            highest = highest_intensity(plan.job.scenario.out or "")
            # Better a needless notice than none.
            return f"A changed store, whose strongest shaking is {highest or 'unknown'}"

    def _record_automatic_name(self, plan: "Plan") -> None:
        """Records whether the service named the store, since retention removes no others."""
        from gridcalc.service.leftovers import AUTOMATIC
        from gridcalc.service.roots import STORES
        from gridcalc.service.submission import default_store

        service, given, destination = self._service, self._run.parameters, plan.job.destination
        automatic = [str(service.folders[0] / STORES / f"{self._run.id}.zarr")]
        if not given.get("config"):
            catalog, settings = given.get("catalog", ""), given.get("settings", {})
            automatic.append(default_store(service, catalog, settings))
        if plan.job.scenario.out in automatic:
            destination.write_record(AUTOMATIC, plan.manifest.job_key.encode())
        elif destination.read_record(AUTOMATIC):
            destination.write_record(AUTOMATIC, b"")


def label_run(run: Any, labels: dict[str, Any]) -> None:
    """Adds labels to a flow run. A failure is only logged, as the work is worth more."""
    try:
        with get_client(sync_client=True) as client:
            client.update_flow_run_labels(run.id, labels)
    except Exception as error:
        logger.warning(Message("service.not_labelled", cause=type(error).__name__))
