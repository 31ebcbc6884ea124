"""The labels on a job's own flow run, from which the web page and the notices learn its result."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from prefect import get_client

from gridcalc.inputs.locations import without_secrets
from gridcalc.service.settings import HIGHEST_LABEL, KEY_LABEL, STORE_LABEL
from gridcalc_flows import logger
from gridcalc_flows.job_page import Highest, highest_intensity

if TYPE_CHECKING:
    from gridcalc.job.plan import Plan


class Result:
    """Wraps a job's stages, so as to read its store while no other job can replace it."""

    def __init__(self, run: Any) -> None:
        self._run = run
        self.highest: Highest | None = None

    def name_store(self, location: str) -> None:
        self._label({STORE_LABEL: without_secrets(location)})

    def planning(self, plan_tiles: Callable) -> Callable:
        def plan(job: Any) -> tuple["Plan", bool]:
            planned, unchanged = plan_tiles(job)
            if unchanged:
                self._describe(planned)
            return planned, unchanged

        return plan

    def publishing(self, publish_store: Callable) -> Callable:
        def publish(plan: "Plan", staging: Any) -> None:
            publish_store(plan, staging)
            self._describe(plan)

        return publish

    def _describe(self, plan: "Plan") -> None:
        self.highest = highest_intensity(plan.job.scenario.out or "")
        labels: dict[str, Any] = {KEY_LABEL: plan.manifest.job_key}
        # A label cannot be taken back, and a job that is tried again may have emptied its store.
        if self.highest or HIGHEST_LABEL in self._run.labels:
            labels[HIGHEST_LABEL] = self.highest.intensity if self.highest else 0.0
        self._label(labels)

    def _label(self, labels: dict[str, Any]) -> None:
        try:
            with get_client(sync_client=True) as client:
                client.update_flow_run_labels(self._run.id, labels)
        except Exception as error:
            # The work is worth more than its labels.
            logger.warning("the job's result was not noted in Prefect: %s", type(error).__name__)
