"""Registers the service's deployments, leaving as they are those that an operator has paused."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from uuid import UUID

from prefect import Flow, get_client
from prefect.client.schemas.actions import DeploymentUpdate
from prefect.client.schemas.filters import FlowFilter
from prefect.client.schemas.responses import DeploymentResponse
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from gridcalc._version import __version__
from gridcalc.service.client import OUR_FLOW
from gridcalc.service.scenarios import Registered
from gridcalc.service.settings import SUBMIT, VARIABLE, ServiceSettings
from gridcalc.service.shared_root import TOKEN_VARIABLE

logger = logging.getLogger(__name__)

_SCENARIO_TAG = "gridcalc-scenario"
# Tells the service's own pause, which ends when the scenario is served again, from an operator's.
_UNSERVED_TAG = "gridcalc-unserved"


async def register(
    runner: Runner,
    flow: Flow,
    service: ServiceSettings,
    root_token: str,
    scenarios: Sequence[Registered],
) -> tuple[list[UUID], list[str]]:
    """Register `submit` and each scenario. Returns their ids, and the names of the paused."""
    async with get_client() as client:
        known: dict[str, DeploymentResponse] = {}
        ours = FlowFilter(**OUR_FLOW)
        while page := await client.read_deployments(flow_filter=ours, offset=len(known)):
            known |= {deployment.name: deployment for deployment in page}
        paused = {name for name, d in known.items() if d.paused and _UNSERVED_TAG not in d.tags}
        # The UI has a switch for each schedule as well.
        switched_off = {
            name
            for name, d in known.items()
            if d.schedules and not any(s.active for s in d.schedules)
        }

        async def add(name: str, **details: Any) -> UUID:
            # The runner is handed the flow itself, so an edited deployment runs no other code.
            return await runner.aadd_flow(
                flow,
                name,
                paused=name in paused,
                version=__version__,
                entrypoint_type=EntrypointType.MODULE_PATH,
                **details,
            )

        ids = [await add(SUBMIT, description="Maps of any catalog.")]
        for scenario in scenarios:
            when, is_on = scenario.schedule, scenario.name not in switched_off
            added = await add(
                scenario.name,
                description="A scenario file, read anew by each run.",
                schedules=[replace(Cron(when.cron, timezone=when.timezone), active=is_on)]
                if when
                else [],
                parameters={"config": str(scenario.file)},
                tags=[_SCENARIO_TAG],
            )
            ids.append(added)
        # Only for `gridcalc submit` to read. Jobs take their settings from this process.
        told = {VARIABLE: service.for_clients(), TOKEN_VARIABLE: root_token}
        await client.update_deployment(ids[0], DeploymentUpdate(job_variables={"env": told}))
        for name, old in known.items():
            if _SCENARIO_TAG in old.tags and old.id not in ids and not old.paused:
                logger.info("Paused %s, as its scenario is no longer served", name)
                tags = [*old.tags, _UNSERVED_TAG]
                await client.update_deployment(old.id, DeploymentUpdate(tags=tags))
                await client.pause_deployment(old.id)
    served = [SUBMIT, *(scenario.name for scenario in scenarios)]
    return ids, [name for name in served if name in paused | switched_off]
