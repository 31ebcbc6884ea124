"""The process that `launch` starts: Prefect's own application and our page, under uvicorn."""

import asyncio
import sys
from typing import TYPE_CHECKING

from gridcalc.inputs.scratch import exit_with_parent
from gridcalc.job.garbage_collection import collect_rarely, without_collecting
from gridcalc.service.server.launch import own_url
from gridcalc.service.settings import ServiceSettings

if TYPE_CHECKING:
    from starlette.types import ASGIApp


def serve(is_temporary: bool, host: str, port: int) -> None:
    exit_with_parent()
    collect_rarely()

    async def run() -> None:
        with without_collecting():
            import uvicorn
            from prefect.settings import get_current_settings

            from gridcalc.service.server.browser_guard import guarded

            api = get_current_settings().server.api
            login = api.auth_string.get_secret_value() if api.auth_string else None
            if is_temporary:
                from gridcalc.service.server.temporary import temporary_app

                app = await temporary_app()
            else:
                app = _lasting_app(own_url(host, port), login)
        origins = [origin.strip() for origin in api.cors_allowed_origins.split(",")]
        config = uvicorn.Config(
            guarded(app, login is not None, origins),
            host,
            port,
            lifespan="off" if is_temporary else "auto",
            log_level="error",
            timeout_graceful_shutdown=3,
        )
        await uvicorn.Server(config).serve()

    asyncio.run(run())


def _lasting_app(url: str, login: str | None) -> "ASGIApp":
    from prefect.server.api.server import create_app

    from gridcalc.service.disk_space import database_folder
    from gridcalc.service.server.busy_retry import retrying_when_busy
    from gridcalc.service.server.full_disk import refusing_when_full
    from gridcalc.service.web.app import with_page
    from gridcalc.service.web.login import is_admitted

    app = retrying_when_busy(create_app())
    if database := database_folder():
        app = refusing_when_full(app, database, lambda headers: is_admitted(headers, login))
    return with_page(app, ServiceSettings.from_environment(), url, login, database)


if __name__ == "__main__":
    serve(sys.argv[1] == "temporary", sys.argv[2], int(sys.argv[3]))
