"""Repeats a request that our Prefect server could not serve because its database was busy.

SQLite fails a transaction at once if another wrote between its first read and its first write, as
happens to a submission while a job logs. Prefect then answers 503, for the client to try again.
Its own client does, but its UI and `curl` do not.
"""

import asyncio
import random
import time
from http import HTTPStatus

from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Under the 60 s after which Prefect's client gives up, and sends the request again itself.
PATIENCE_S = 30.0
_LONGEST_PAUSE_S = 0.1


def retrying_when_busy(app: ASGIApp) -> ASGIApp:
    # Requests that have collided take turns, so that they do not collide with each other again.
    turn = asyncio.Lock()

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] == "GET":
            return await app(scope, receive, send)
        received: list[Message] = []
        deadline = time.monotonic() + PATIENCE_S

        async def was_busy() -> bool:
            again, is_busy = iter(received.copy()), False

            async def replay() -> Message:
                if (message := next(again, None)) is None:
                    received.append(message := await receive())
                return message

            async def send_unless_busy(message: Message) -> None:
                nonlocal is_busy
                if message.get("status") == HTTPStatus.SERVICE_UNAVAILABLE:
                    is_busy = time.monotonic() < deadline
                if not is_busy:
                    await send(message)

            try:
                await app(dict(scope), replay, send_unless_busy)
            except Exception:
                # Starlette raises the error again after answering it.
                if not is_busy:
                    raise
            return is_busy

        if await was_busy():
            async with turn:
                while await was_busy():
                    await asyncio.sleep(random.uniform(0, _LONGEST_PAUSE_S))
        return None

    return answer
