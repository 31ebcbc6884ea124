"""`gridcalc data get`: fetch the files that the cache lacks, check them all, and record them."""

import logging
import time
from datetime import date
from pathlib import Path
from urllib.parse import urlsplit

from filelock import FileLock, Timeout
from tqdm import tqdm

from gridcalc.errors import InputError, JobError, message_of, reason_of
from gridcalc.inputs.checksums import file_checksum
from gridcalc.inputs.disks import InUse, remove, rename, require_drive
from gridcalc.inputs.downloads import checks, transfer
from gridcalc.inputs.locations import without_secrets
from gridcalc.inputs.official import cache
from gridcalc.inputs.official.datasets import DATASETS, JSHIS, parts
from gridcalc.messages import Message
from gridcalc.messages.recognition import recognised

logger = logging.getLogger(__name__)


def get(name: str, mirror: str | None = None, allow_different: bool = False) -> None:
    """Downloads a dataset into the cache, unless it is there and unchanged.

    Args:
        name: A key of `DATASETS`.
        mirror: A URL that takes the place of the publisher's scheme and host.
        allow_different: Keeps sound files that are not the edition that gridcalc knows.

    Raises:
        JobError: If a file cannot be fetched or saved, or is of another edition.
    """
    dataset, folder = DATASETS[name], cache.folder_of(name)
    logger.info("%s: %s\nTerms: %s", dataset.title, dataset.size, dataset.terms)
    record = cache.record_of(name)
    changed = cache.changed_files(name, record) if record else []
    if record and not changed:
        logger.info("It is here already, and unchanged.")
        return
    require_drive(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock", timeout=0):
            for file in filter(Path.exists, changed):
                _set_aside(file, Message("inputs.changed_download"))
            files = _fetch_lacking(name, mirror)
            _check_and_record(name, files, allow_different)
    except Timeout:
        raise JobError(Message("inputs.downloading_elsewhere", name=name, folder=folder)) from None
    except InUse:
        raise
    except OSError as error:
        path, cause, variable = error.filename or folder, reason_of(error), cache.CACHE_VARIABLE
        advice = Message("inputs.cache_unusable", path=path, cause=cause, variable=variable)
        raise JobError(advice) from None


def _fetch_lacking(name: str, mirror: str | None) -> dict[str, Path]:
    dataset = DATASETS[name]
    files = {p: cache.folder_of(name) / dataset.file_name.format(p) for p in parts(name)}
    for part, file in files.items():
        try:
            if file.exists():
                checks.check_file(name, part, file)
        except InputError as error:
            _set_aside(file, error.cause)
    lacking = [part for part, file in files.items() if not file.exists()]
    if not lacking:
        return files
    is_one = len(files) == 1
    units: dict = (
        {"unit": "B", "unit_scale": True} if is_one else {"unit": "file", "total": len(files)}
    )
    with tqdm(desc=name, initial=len(files) - len(lacking), mininterval=1, **units) as bar:

        def progress(size: int, expected: int | None) -> None:
            if is_one:
                bar.total = expected
                bar.update(size - bar.n)

        for part in lacking:
            time.sleep(0 if part == lacking[0] else transfer.PAUSE_S)
            url = _at_mirror(dataset.url.format(part), mirror)
            try:
                _fetch(name, part, url, files[part], progress)
            except transfer.Unavailable as error:
                raise JobError(
                    _how_to_fetch_by_hand(name, url, files, part, message_of(error))
                ) from None
            bar.update(0 if is_one else 1)
    return files


def _fetch(name: str, part: str, url: str, file: Path, progress: transfer.Progress) -> None:
    # Only an archive's own checksums can show that two pieces were of one file.
    partial, may_resume = file.with_name(f"{file.name}.part"), file.suffix == ".zip"
    has_earlier_piece = may_resume and partial.exists()
    transfer.transfer(url, partial, may_resume, progress)
    try:
        checks.check_file(name, part, partial)
    except InputError as error:
        remove(partial)
        if not has_earlier_piece:
            without_file = InputError(_first_line(error.cause), line=error.line)
            raise transfer.Unavailable(message_of(without_file)) from None
        time.sleep(transfer.PAUSE_S)
        _fetch(name, part, url, file, progress)
    else:
        rename(partial, file)


def _check_and_record(name: str, files: dict[str, Path], allow_different: bool) -> None:
    logger.info("Checking %s", name)
    difference = checks.difference(name, files)
    if difference and not allow_different:
        ways = {"flag": "--allow-different", "folder": cache.folder_of(name)}
        raise JobError(Message("inputs.refused_edition", name=name, difference=difference, **ways))
    kept = [*files.values(), *([checks.average_jshis(*files.values())] if name == JSHIS else [])]
    checksums = {file.name: file_checksum(file) for file in kept}
    cache.save_record(name, cache.Record(date.today().isoformat(), checksums, difference))


def _at_mirror(url: str, mirror: str | None) -> str:
    if not mirror:
        return url
    return mirror.rstrip("/") + urlsplit(url)._replace(scheme="", netloc="").geturl()


def _set_aside(file: Path, cause: str) -> None:
    aside = file.with_name(f"{file.name}.rejected")
    rename(file, aside)
    cause = _first_line(cause)
    logger.warning(Message("inputs.set_aside", file=file, cause=cause, new_name=aside.name))


def _first_line(cause: str) -> str:
    """The first fault of a reader's error, which may list many bad rows."""
    return recognised(cause.partition("\n")[0]) if "\n" in cause else cause


def _how_to_fetch_by_hand(
    name: str, url: str, files: dict[str, Path], part: str, cause: str
) -> Message:
    others = sum(not file.exists() for file in files.values()) - 1
    rest = Message("inputs.others_lacking", count=others) if others else ""
    places = {"url": without_secrets(url), "page": DATASETS[name].page, "file": files[part]}
    return Message("inputs.fetch_by_hand", name=name, cause=cause, rest=rest, **places)
