"""Whether the disks that the service needs are full."""

import tempfile
from pathlib import Path

from gridcalc.inputs.disks import NO_SPACE, can_write_in, free_bytes
from gridcalc.messages import Message

# With less, a job would be taken and then have no room for its states and its log.
LEAST_FREE_BYTES = 2**22
DATABASE_FULL = Message("service.database_full")
NO_JOBS_TAKEN = Message("service.no_jobs_taken")


def is_full(folder: Path) -> bool:
    """Whether a folder's disk has under `LEAST_FREE_BYTES`, or a quota refuses a write."""
    try:
        if free_bytes(folder / "any") < LEAST_FREE_BYTES:
            return True
        # Only a write finds a quota. On Windows, `tempfile` tries a closed folder for ever.
        if can_write_in(folder):
            with tempfile.TemporaryFile(prefix=".", dir=folder) as trial:
                trial.write(bytes(2**13))
    except OSError as error:
        return error.errno in NO_SPACE
    return False


def database_folder() -> Path | None:
    """Where Prefect's settings put its server's SQLite file. None for any other database."""
    from prefect.settings import get_current_settings
    from sqlalchemy import make_url

    secret = get_current_settings().server.database.connection_url
    url = make_url(secret.get_secret_value()) if secret else None
    if url and url.get_backend_name() == "sqlite" and Path(url.database or "").is_absolute():
        return Path(url.database or "").parent
    return None
