"""How long the service keeps what it makes, and what it must keep for longer."""

import json
import logging
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gridcalc.errors import InputError
from gridcalc.inputs.scenario_file import anchored_paths, load_scenario
from gridcalc.service import leftovers
from gridcalc.service.roots import INBOX, STORES, Roots
from gridcalc.service.settings import DEFAULT_KEEP_DAYS, ServiceSettings

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient

logger = logging.getLogger(__name__)

SWEEP_EVERY_S = 6 * 3600.0
_FIRST_START = ".gridcalc-retention"
_LONGEST_SCENARIO_BYTES = 2**20


@dataclass(frozen=True)
class Retention:
    # Of the inbox, partial folders and job history. None is for ever.
    days: int | None
    # Of the stores that the service has named itself.
    store_days: int | None = None
    # Whatever is older counts as made then.
    since: datetime | None = None

    def __str__(self) -> str:
        kept = f"for {self.days} days" if self.days else "for ever"
        if self.days and self.since and not self.limit(datetime.now(UTC)):
            kept += f"; none goes before {(self.since + timedelta(self.days)).astimezone():%F}"
        stores = f"for {self.store_days} days" if self.store_days else "for ever"
        return (
            f"Submitted files, partial folders and job history are kept {kept} (--keep-days). "
            f"Stores that no one named are kept {stores} (--keep-unnamed-stores)"
        )

    def limit(self, now: datetime) -> datetime | None:
        """The time before which files must last have been used, to be removed. None keeps all."""
        if not self.days or (self.since and now - self.since < timedelta(self.days)):
            return None
        return now - timedelta(self.days)


def retention_of(root: Path, days: int | None, store_days: int | None) -> Retention:
    """The retention that `serve`'s flags ask for. 0 days is for ever, and None the default.

    Release 1.0.0 deleted nothing, so the default counts from its own first start at a root.
    """
    if days is not None:
        return Retention(days or None, store_days)
    note, since = root / _FIRST_START, datetime.now(UTC)
    try:
        since = datetime.fromisoformat(note.read_text("ascii").strip()).astimezone(UTC)
    except (OSError, ValueError):
        with suppress(OSError):
            note.unlink(missing_ok=True)
            note.write_text(since.isoformat(), "ascii")
    return Retention(DEFAULT_KEEP_DAYS, store_days, since)


def sweep(client: "SyncPrefectClient", service: ServiceSettings, retention: Retention) -> None:
    """Remove the jobs and files whose time is up, and log them."""
    from gridcalc.service.history import forget_runs, unfinished_runs

    now = datetime.now(UTC)
    if not (before := retention.limit(now)) and not retention.store_days:
        return
    if before and (count := forget_runs(client, before)):
        logger.info("Removed %s old jobs, with their logs and artifacts", f"{count:,}")
    jobs = [run.parameters for run in unfinished_runs(client)]
    for removed in sweep_files(service, retention, jobs, now):
        logger.info("Removed %s", removed)


def sweep_files(
    service: ServiceSettings, retention: Retention, jobs: Iterable[Mapping[str, Any]], now: datetime
) -> Iterator[Path | str]:
    """Remove and yield old files, but for those that the parameters of unfinished `jobs` name."""
    root = service.folders[0]
    served = ({"config": str(file)} for file in service.scenario_files)
    distinct = {json.dumps(job, sort_keys=True): job for job in [*jobs, *served]}
    in_use = {name for job in distinct.values() for name in _names(service, job)}
    if retention.store_days:
        expiry = now - timedelta(retention.store_days)
        yield from leftovers.old_automatic_stores(root / STORES, expiry, in_use)
    if before := retention.limit(now):
        yield from leftovers.old_items(root / INBOX, before, in_use)
        yield from leftovers.abandoned_partials(service.folders, root / INBOX, before)
        if service.inbox:
            yield from leftovers.old_items_on_s3(service.inbox, before, in_use)


def _names(service: ServiceSettings, job: Mapping[str, Any]) -> set[str]:
    """Every word in a job and its scenario file, and in where their paths lead. More is safer.

    The file's text counts even if it does not load, as while someone edits it.
    """
    base, texts = service.folders[0], [json.dumps(job, ensure_ascii=False)]
    with suppress(InputError, FileNotFoundError):
        file = base / str(job["config"]).strip() if job.get("config") else None
        if file and file not in service.scenario_files:
            Roots(service).check_input(file)
        if file and file.is_file():
            with file.open("rb") as stream:
                # Without its NULs, ASCII in UTF-16 reads too.
                content = stream.read(_LONGEST_SCENARIO_BYTES).replace(b"\0", b"")
            texts += [str(file.resolve()), content.decode("utf-8", "replace")]
        given = {key: job[key] for key in ("catalog", "out") if job.get(key)}
        scenario = load_scenario(file, anchored_paths({**job.get("settings", {}), **given}, base))
        texts += _destinations(service, scenario.model_dump(mode="json"))
    return set(re.findall(r"[\w.-]+", " ".join(texts)))


def _destinations(service: ServiceSettings, value: Any) -> Iterator[str]:
    """Where each of a scenario's paths under a root leads, once links are followed."""
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _destinations(service, inner)
    elif isinstance(value, str) and any(map(Path(value).is_relative_to, service.folders)):
        with suppress(OSError, ValueError, RuntimeError):
            yield str(Path(value).resolve())
