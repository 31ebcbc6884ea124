"""The process that `launch` starts: Prefect's own application and our page, under uvicorn."""

import asyncio
import sys
from importlib import import_module
from typing import Any

from gridcalc.inputs.scratch import exit_with_parent
from gridcalc.job.collector import without_collecting
from gridcalc.service.server.launch import own_url
from gridcalc.service.settings import ServiceSettings


def serve(is_temporary: bool, host: str, port: int) -> None:
    exit_with_parent()
    with without_collecting():
        import uvicorn
        from prefect.server.api.server import create_app
        from prefect.settings import get_current_settings, temporary_settings

        from gridcalc.service.server.browser_guard import guarded
        from gridcalc.service.server.busy_retry import retrying_when_busy

        app = retrying_when_busy(create_app(ephemeral=is_temporary))
        settings = get_current_settings().server
        login = settings.api.auth_string.get_secret_value() if settings.api.auth_string else None
        if not is_temporary:
            from gridcalc.service.web.app import with_page

            app = with_page(app, ServiceSettings.from_environment(), own_url(host, port), login)
    origins = settings.api.cors_allowed_origins.split(",")
    app = guarded(app, login is not None, [origin.strip() for origin in origins])
    config = uvicorn.Config(app, host, port, log_level="error", timeout_graceful_shutdown=3)

    async def run() -> None:
        shortcuts: dict[Any, Any] = {}
        if is_temporary:
            shortcuts = {
                "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": not await _make_tables(),
                "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": False,
            }
        with temporary_settings(shortcuts):
            await uvicorn.Server(config).serve()

    asyncio.run(run())


async def _make_tables() -> bool:
    """Make today's tables directly, as replaying Prefect's migrations doubles the start-up.

    False, with the database left empty for them, under a Prefect where that does not work.
    """
    from prefect.server import schemas
    from prefect.server.database import provide_database_interface
    from sqlalchemy.schema import CreateIndex, CreateTable

    models: Any = import_module("prefect.server.models")
    database = provide_database_interface()
    try:
        async with database.session_context(begin_transaction=True) as session:
            for table in database.Base.metadata.tables.values():
                await session.execute(CreateTable(table))
                for index in table.indexes:
                    await session.execute(CreateIndex(index, if_not_exists=True))
            flow = await models.flows.create_flow(session, schemas.core.Flow(name="trial"))
            trial = schemas.core.FlowRun(flow_id=flow.id, state=schemas.states.Pending())
            await models.flow_runs.create_flow_run(session, trial)
    except Exception:
        return False
    return True


if __name__ == "__main__":
    serve(sys.argv[1] == "temporary", sys.argv[2], int(sys.argv[3]))
