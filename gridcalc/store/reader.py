"""Opening a finished store."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gridcalc.errors import InputError, JobError, message_of
from gridcalc.inputs.locations import is_remote, is_web, without_secrets
from gridcalc.messages import Message, from_record
from gridcalc.messages.recognition import recognised
from gridcalc.store.destination import destination_at
from gridcalc.store.folder import Folder
from gridcalc.store.ledger import Ledger
from gridcalc.store.receipts import BOOKS, refuse_newer, stored_format_version

if TYPE_CHECKING:
    import xarray as xr

FAULTS = f"{BOOKS}/faults.json"
READINGS = f"{BOOKS}/readings.json"
# The attribute `warnings` with their keys: a list of `to_record(warning)`.
WARNINGS = f"{BOOKS}/warnings.json"


def published_folder(location: str | os.PathLike[str]) -> Folder:
    """The files of the complete store at a location.

    Args:
        location: A folder, or an s3://, http:// or https:// URL.

    Raises:
        InputError: If there is no finished store there, or its format is too new.
    """
    folder: Folder | None
    if is_web(location):
        from gridcalc.store.web_folder import WebFolder

        folder = WebFolder(str(location))
    else:
        folder = destination_at(str(location)).published()
    shown = without_secrets(str(location))
    if folder is None:
        exists = not is_remote(location) and Path(location).exists()
        raise InputError(Message("store.not_a_store" if exists else "store.no_such_store"), shown)
    version = stored_format_version(folder)
    if version is None and is_web(location):
        key = "store.no_store_on_server" if folder.read(".zattrs") is None else "store.not_a_store"
        raise InputError(Message(key), shown)
    if version is None:
        raise InputError(Message("store.unfinished"), shown)
    refuse_newer(version, shown)
    return folder


def published_ledger(location: str | os.PathLike[str]) -> Ledger:
    """As `published_folder`, for reading files that are checked against their receipts."""
    return Ledger(published_folder(location), without_secrets(str(location)))


def open_store(location: str | os.PathLike[str]) -> "xr.Dataset":
    """A store as a lazy dataset, in real units with NaN at sea. Select before you load.

    Args:
        location: A folder, or an s3://, http:// or https:// URL.

    Raises:
        InputError: If there is no finished store there, or it is damaged.
    """
    return dataset_of(published_folder(location), without_secrets(str(location)))


def dataset_of(folder: Folder, shown: str, ledger: Ledger | None = None) -> "xr.Dataset":
    """As `open_store`, for a store's files. `shown` is its location without any password."""
    import xarray as xr

    from gridcalc.store.guarded import CheckedStore, OneJobsStore

    class Times(xr.coders.CFDatetimeCoder):
        """Decodes to nanoseconds, unless the store says that its dates lie beyond their range."""

        def decode(self, variable: xr.Variable, name: Any = None) -> xr.Variable:
            coder = xr.coders.CFDatetimeCoder(time_unit=variable.attrs.get("resolution", "ns"))
            return coder.decode(variable, name)

    store = CheckedStore(ledger or Ledger(folder, shown)) if is_web(shown) else OneJobsStore(folder)
    try:
        return xr.open_zarr(
            store, chunks=None, consolidated=True, zarr_format=2, decode_times=Times()
        )
    except (ValueError, KeyError, RuntimeError, FileNotFoundError) as error:
        if is_web(shown) and isinstance(error, InputError | JobError):
            raise
        raise InputError(Message("store.unreadable", cause=message_of(error)), shown) from error


def stored_warnings(folder: Folder, english: list[str] | None = None) -> list[str]:
    """The warnings of the job that made a store, as messages that can be translated.

    Releases up to 1.1.0 kept only the English. A text that no catalog knows stays plain.

    Args:
        folder: The store's files.
        english: Its attribute `warnings`, if that has been read already.
    """
    if english is None:
        english = json.loads(folder.read(".zattrs") or b"{}").get("warnings", [])
    try:
        records = json.loads(folder.read(WARNINGS) or b"[]") if english else []
        keyed = {r["english"]: from_record(r) for r in records if isinstance(r, dict)}
    except (ValueError, TypeError, KeyError, AttributeError):  # `verify` reports the damage.
        keyed = {}
    return [recognised(keyed.get(text, text)) for text in english]


def fault_corners(location: str | os.PathLike[str]) -> dict[str, NDArray[np.float64]]:
    """The fault planes that were used, by event id: shape (planes, 4, 3) of lon, lat, depth_km."""
    planes = _table(location, FAULTS)
    return {event_id: np.array(corners) for event_id, corners in planes.items()}


def reading_places(location: str | os.PathLike[str]) -> dict[str, dict[str, Any]]:
    """For each event with readings, by id: `stations_km`, `event_doubt` and `coverage`."""
    return _table(location, READINGS)


def _table(location: str | os.PathLike[str], name: str) -> dict[str, Any]:
    # A file that was lost on its way to a web server must not pass for an empty table.
    files = published_ledger(location) if is_web(location) else published_folder(location)
    return json.loads(files.read(name) or b"{}")
