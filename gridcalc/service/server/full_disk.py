"""What our Prefect server answers while its database's disk is full, in place of a bare 500."""

from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gridcalc.service.disk_space import NO_JOBS_TAKEN, is_full


def refusing_when_full(
    app: ASGIApp, folder: Path, is_admitted: Callable[[Headers], bool]
) -> ASGIApp:
    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not is_admitted(Headers(scope=scope)):
            return await app(scope, receive, send)
        # SQLite may still have room in its own files to queue a job, but not to run it.
        if scope["path"].endswith("/create_flow_run") and is_full(folder):
            return await _refuse(scope, receive, send)
        failure: list[Message] = []

        async def send_unless_failed(message: Message) -> None:
            if failure or message.get("status") == HTTPStatus.INTERNAL_SERVER_ERROR:
                failure.append(message)
            else:
                await send(message)

        try:
            await app(scope, receive, send_unless_failed)
        except Exception as error:
            # Starlette raises the error again after answering it.
            if not failure or not (_came_of_full_disk(error) or is_full(folder)):
                raise
            failure.clear()
            await _refuse(scope, receive, send)
        finally:
            for message in failure:
                await send(message)
        return None

    return answer


def _came_of_full_disk(error: Exception) -> bool:
    """Whether SQLite itself says that the disk was full, which it may no longer be."""
    return "database or disk is full" in str(getattr(error, "orig", ""))


async def _refuse(scope: Scope, receive: Receive, send: Send) -> None:
    # With these, a Prefect client that is told to repeat this status does so until there is room.
    wait = {"Retry-After": "2", "Prefect-Maintenance": "true"}
    refusal = JSONResponse({"detail": NO_JOBS_TAKEN}, HTTPStatus.INSUFFICIENT_STORAGE, wait)
    await refusal(scope, receive, send)
