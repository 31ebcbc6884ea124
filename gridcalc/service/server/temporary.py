"""Prefect's server for one command's flow, with as little as possible to start."""

import asyncio
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any

from fastapi import FastAPI
from starlette.routing import Match
from starlette.types import ASGIApp, Receive, Scope, Send

from gridcalc.messages import Message

# The modules of Prefect's API that a flow run calls.
_ROUTERS = ("flows", "flow_runs", "logs", "events", "admin", "csrf_token")


async def temporary_app() -> ASGIApp:
    """Prefect's own routes for a flow run, without its other routes and its services.

    Those would take half as long again. They are started by the first request that needs more.
    """
    routes: list[Any] = []
    with suppress(ImportError, AttributeError):
        modules = [import_module(f"prefect.server.api.{name}") for name in _ROUTERS]
        routes = [route for module in modules for route in module.router.routes]
    has_tables = await _make_tables()
    quick, turn = FastAPI(routes=routes, openapi_url=None), asyncio.Lock()
    whole: ASGIApp | None = None

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        nonlocal whole
        within = {**scope, "root_path": "/api"}
        is_known = has_tables and any(route.matches(within)[0] == Match.FULL for route in routes)
        # One at a time, as two would collide in SQLite.
        async with turn:
            if not whole and not is_known:
                # Into the server's log: nothing else shows that the quick start was lost.
                print(Message("service.whole_server", path=scope["path"]), file=sys.stderr)
                whole = await _whole_app(has_tables)
            if not whole and scope["type"] == "http":
                return await quick(within, receive, send)
        return await (whole(scope, receive, send) if whole else quick(within, receive, send))

    return answer


async def _whole_app(has_tables: bool) -> ASGIApp:
    from prefect.server.api.server import create_app
    from prefect.settings import temporary_settings

    from gridcalc.service.server.busy_retry import retrying_when_busy

    app = create_app(ephemeral=True)
    shortcuts: dict[Any, Any] = {
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": not has_tables,
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": False,
    }
    with temporary_settings(shortcuts):
        # Never left: the process is killed.
        app.state.running = app.router.lifespan_context(app)
        await app.state.running.__aenter__()
    return retrying_when_busy(app)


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
