"""`gridcalc data get`: fetch the files that the cache lacks, check them all, and record them."""

import logging
import time
from datetime import date
from pathlib import Path
from urllib.parse import urlsplit

from filelock import FileLock, Timeout
from tqdm import tqdm

from gridcalc.errors import InputError, JobError
from gridcalc.inputs.checksums import file_checksum
from gridcalc.inputs.disks import InUse, remove, rename, require_drive
from gridcalc.inputs.downloads import checks, transfer
from gridcalc.inputs.locations import without_secrets
from gridcalc.inputs.official import cache
from gridcalc.inputs.official.datasets import DATASETS, JSHIS, parts

logger = logging.getLogger(__name__)


def get(name: str, mirror: str | None = None, allow_different: bool = False) -> None:
    """`mirror` takes the place of the publisher's scheme and host."""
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
                _set_aside(file, "it has changed since it was downloaded")
            files = _collect(name, mirror)
            _finish(name, files, allow_different)
    except Timeout:
        raise JobError(f"another command is downloading {name} into {folder}") from None
    except InUse:
        raise
    except OSError as error:
        where = f"{error.filename or folder}: {error.strerror or error}"
        raise JobError(f"{where}; {cache.CACHE_VARIABLE} can name another folder") from None


def _collect(name: str, mirror: str | None) -> dict[str, Path]:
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
                raise JobError(_by_hand(name, url, files, part, str(error))) from None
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
            line = f"line {error.line}: " if error.line else ""
            raise transfer.Unavailable(line + error.cause.partition("\n")[0]) from None
        time.sleep(transfer.PAUSE_S)
        _fetch(name, part, url, file, progress)
    else:
        rename(partial, file)


def _finish(name: str, files: dict[str, Path], allow_different: bool) -> None:
    logger.info("Checking %s", name)
    difference = checks.difference(name, files)
    if difference and not allow_different:
        raise JobError(
            f"{name} is not the edition that gridcalc knows: {difference}. The publisher may have "
            f"revised it. To use it all the same, add --allow-different; to fetch it anew, delete "
            f"{cache.folder_of(name)}"
        )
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
    logger.warning("%s: %s; it is now %s", file, cause.partition("\n")[0], aside.name)


def _by_hand(name: str, url: str, files: dict[str, Path], part: str, cause: str) -> str:
    others = sum(not file.exists() for file in files.values()) - 1
    rest = f" It fetches the other {others} that are lacking, or takes them too." if others else ""
    return (
        f"{without_secrets(url)}: {cause}\n"
        f"The address may have moved, or be closed for now. To fetch the file by hand:\n"
        f"  1. Find it in a browser, at {DATASETS[name].page}\n"
        f"  2. Save it, as it comes, as {files[part]}\n"
        f"  3. Run `gridcalc data get {name}` again, which checks it.{rest}"
    )
