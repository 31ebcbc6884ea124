"""Opening a finished store."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.locations import is_remote
from gridcalc.store.destination import destination_at
from gridcalc.store.folder import Folder
from gridcalc.store.receipts import BOOKS, refuse_newer, stored_format_version

if TYPE_CHECKING:
    import xarray as xr

FAULTS = f"{BOOKS}/faults.json"
READINGS = f"{BOOKS}/readings.json"


def published_folder(location: str | os.PathLike[str]) -> Folder:
    """The files of the complete store at a location."""
    folder = destination_at(str(location)).published()
    if folder is None:
        exists = not is_remote(location) and Path(location).exists()
        raise InputError("this is not a gridcalc store" if exists else "no such store", location)
    version = stored_format_version(folder)
    if version is None:
        raise InputError("this is not a finished gridcalc store", location)
    refuse_newer(version, str(location))
    return folder


def open_store(location: str | os.PathLike[str]) -> "xr.Dataset":
    """A store as a lazy dataset, in real units with NaN at sea. Select before you load."""
    import xarray as xr

    from gridcalc.store.guarded import OneJobsStore

    folder = published_folder(location)
    try:
        return xr.open_zarr(OneJobsStore(folder), chunks=None, consolidated=True, zarr_format=2)
    except (ValueError, KeyError, RuntimeError, FileNotFoundError) as error:
        cause = f"the store is damaged ({error}); `gridcalc verify` says where"
        raise InputError(cause, location) from error


def fault_corners(location: str | os.PathLike[str]) -> dict[str, NDArray[np.float64]]:
    """The fault planes that were used, by event id: shape (planes, 4, 3) of lon, lat, depth_km."""
    planes = json.loads(published_folder(location).read(FAULTS) or b"{}")
    return {event_id: np.array(corners) for event_id, corners in planes.items()}


def reading_places(location: str | os.PathLike[str]) -> dict[str, dict[str, Any]]:
    """By the id of an event with readings: `stations_km`, `event_doubt` and `coverage`."""
    return json.loads(published_folder(location).read(READINGS) or b"{}")
