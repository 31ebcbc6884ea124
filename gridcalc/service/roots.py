"""Confines what a served job reads, writes and fetches."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import unquote

import httpx

from gridcalc.errors import InputError
from gridcalc.inputs.ground.folders import entries
from gridcalc.inputs.ground.spec import is_users_own
from gridcalc.inputs.locations import is_remote, without_secrets
from gridcalc.inputs.scenario import Scenario
from gridcalc.job.prepare import model_files
from gridcalc.messages import Message, joined
from gridcalc.service.settings import ServiceSettings
from gridcalc.store.products import ENDING
from gridcalc.store.receipts import is_inside_a_store
from gridcalc.store.s3 import S3Folder

# In the first root: submitted files, and the stores of jobs that name none.
INBOX, STORES = "inbox", "stores"


class Roots:
    """The folders, S3 prefixes and URLs that jobs may use. Each check raises InputError."""

    def __init__(self, service: ServiceSettings) -> None:
        self._service = service
        self._folders = [folder.resolve() for folder in service.folders]
        self._prefixes = [f"{S3Folder(root)}/" for root in service.roots if is_remote(root)]

    def check(self, scenario: Scenario) -> None:
        """Raises InputError, before anything is opened, unless the whole job stays inside."""
        if scenario.catalog and is_remote(scenario.catalog):
            self.check_url(scenario.catalog)
        elif scenario.catalog:
            self.check_input(Path(scenario.catalog))
        for path in named_files(scenario):
            self.check_input(path)
        # These are read with their subfolders.
        trees = [file.path for file in filter(is_users_own, scenario.site)]
        if (
            (scenario.hazard or scenario.loss)
            and scenario.catalog
            and not is_remote(scenario.catalog)
        ):
            trees.append(Path(scenario.catalog))
        for tree in filter(Path.is_dir, trees):
            for entry in entries(tree):
                self._inside(entry)
        if scenario.out:
            self.check_output(scenario.out)

    def check_input(self, path: Path) -> None:
        # Readers also open a folder's files, a file's sidecars, and faults in a catalog's folder.
        if self._inside(path).is_dir():
            companions = [file for file in path.iterdir() if not file.name.startswith(".")]
        else:
            beside = path.parent.iterdir() if self._inside(path.parent).is_dir() else iter(())
            companions = [file for file in beside if file.name.startswith(f"{path.stem}.")]
        for file in filter(Path.is_file, companions):
            self._inside(file)

    def check_output(self, location: str) -> None:
        if is_remote(location):
            self._check_s3(location)
            _refuse_products_place(location, location.split("/")[3:])
            if self._service.inbox and f"{location}/".startswith(f"{self._service.inbox}/"):
                raise InputError(Message("service.store_in_inbox"), location)
            return
        store = self._inside(Path(location).expanduser())
        # A job works beside its store, so that must be inside too.
        if not self._holds(store.parent):
            raise InputError(Message("service.store_is_root"), location)
        if store.is_relative_to(self._folders[0] / INBOX):
            raise InputError(Message("service.store_in_inbox"), location)
        if is_inside_a_store(store):
            raise InputError(Message("service.store_in_store"), location)
        root = max(filter(store.is_relative_to, self._folders), key=lambda f: len(f.parts))
        _refuse_products_place(location, store.relative_to(root).parts)
        products = store.with_name(store.name + ENDING)
        beside = [store.with_name(f".{store.name}.{end}") for end in ("partial", "lock", "history")]
        beside += [products, products.with_name(f".{products.name}.partial")]
        for link in (link for top in (store, *beside) for link in _links(top)):
            if not self._holds(link.resolve()):
                raise InputError(Message("service.link_outside"), link)

    def check_url(self, url: str) -> None:
        if url.startswith("s3://"):
            self._check_s3(url)
        elif url_checksum(url) not in self._service.scenario_urls and not any(
            _is_under(parse_url(url), parse_url(prefix)) for prefix in self._service.urls
        ):
            raise InputError(Message("service.url_not_allowed"), without_secrets(url))

    def _check_s3(self, url: str) -> None:
        place = str(S3Folder(url))
        if not place.startswith(tuple(self._prefixes)):
            raise self._outside(url)
        if ".versions/" in f"{place}/":
            raise InputError(Message("service.versions_name"), url)

    def _inside(self, path: Path) -> Path:
        try:
            # On Windows, merely resolving \\host\share would connect to that host.
            if path.drive.startswith("\\\\") and all(path.drive != f.drive for f in self._folders):
                raise self._outside(path)
            real = path.resolve()
        except InputError:
            raise
        except (OSError, ValueError, RuntimeError):
            raise InputError(Message("service.unusable_path"), ascii(str(path))) from None
        below = [real.relative_to(root) for root in self._folders if real.is_relative_to(root)]
        if not below:
            raise self._outside(path)
        if all(any(name.startswith(".") for name in part.parts) for part in below):
            raise InputError(Message("service.hidden_path"), path)
        return real

    def _holds(self, real: Path) -> bool:
        return any(real.is_relative_to(folder) for folder in self._folders)

    def _outside(self, location: str | Path) -> InputError:
        roots = joined(self._service.roots)
        return InputError(Message("service.outside_roots", roots=roots), location)


def named_files(scenario: Scenario) -> list[Path]:
    """The user's files and folders that a job reads, but for its catalog."""
    return [*model_files(scenario), *(scenario.products.files() if scenario.products else ())]


def _refuse_products_place(location: str, names: Iterable[str]) -> None:
    # Windows and macOS ignore case, and Windows the dots and spaces at a name's end.
    if any(name.rstrip(". ").casefold().endswith(ENDING) for name in names):
        raise InputError(Message("service.products_name", ending=ENDING), location)


def parse_url(url: str) -> httpx.URL:
    """Parse an HTTP URL with the library that will fetch it, so that the two cannot disagree."""
    try:
        parsed = httpx.URL(url)
    except (httpx.InvalidURL, UnicodeError):
        raise InputError(Message("service.malformed_url")) from None
    if parsed.scheme not in ("http", "https") or not parsed.host:
        raise InputError(Message("service.not_http"), without_secrets(url))
    return parsed


def url_checksum(url: str) -> str:
    return hashlib.sha256(str(parse_url(url)).encode()).hexdigest()


def _is_under(url: httpx.URL, prefix: httpx.URL) -> bool:
    if (url.scheme, url.host, url.port) != (prefix.scheme, prefix.host, prefix.port):
        return False
    # A server may decode %2e%2e, or a backslash, into a step upwards.
    steps = unquote(url.path).replace("\\", "/").replace(";", "/").split("/")
    return ".." not in steps and f"{url.path}/".startswith(f"{prefix.path.rstrip('/')}/")


def _links(top: Path) -> Iterator[Path]:
    if top.is_symlink():
        yield top
    elif top.is_dir():
        with os.scandir(top) as entries:
            further = [Path(e.path) for e in entries if e.is_symlink() or e.is_dir()]
        for path in further:
            yield from _links(path)
