"""Writing a catalog as a plain CSV file that reads back to the same events."""

from typing import IO

import numpy as np

from gridcalc.inputs.catalog.planes import planes_as_text
from gridcalc.inputs.tables import write_csv
from gridcalc.inputs.tables.files import FilePath
from gridcalc.model.catalog import SOURCE_NUMBER_COLUMNS, SOURCE_TEXT_COLUMNS, Catalog

_ALWAYS = ("event_id", "time", "lon", "lat", "depth_km", "mj", "mw")
_WHERE_USED = (
    "other_magnitude", "other_magnitude_type", "type", "subducting_plate", "strike", "dip", "rake",
    "length_km", "width_km", "annual_rate", "name", "mw_is_placeholder", "top_km", "bottom_km",
    *SOURCE_TEXT_COLUMNS, *SOURCE_NUMBER_COLUMNS, "simulated_year", "fault_outline",
    "fault_corners",
)  # fmt: skip


def write_catalog(catalog: Catalog, target: FilePath | IO[str], with_faults: bool = True) -> None:
    """Write a catalog as CSV, with times in JST. An optional column that no event uses is left out.

    Args:
        catalog: The events.
        target: A file's path, or an open stream.
        with_faults: Whether to write the long columns of corners and outlines.
    """
    table = catalog.table.copy()
    shown = catalog.fault_corners if with_faults else {}
    faults = {name: planes_as_text(corners) for name, corners in shown.items()}
    table["fault_corners"] = table["event_id"].map(faults) if faults else ""
    if not with_faults:
        table["fault_outline"] = ""
    local = table["time"].dt.tz_localize(None).to_numpy() + np.timedelta64(9, "h")
    table["time"] = [
        "" if text == "NaT" else f"{text.rstrip('0').rstrip('.')}+09:00"
        for text in np.datetime_as_string(local, unit="us").tolist()
    ]
    known = [name for name in _WHERE_USED if name in table]
    used = [name for name in known if (table[name].notna() & (table[name] != "")).any()]
    write_csv(table[[*_ALWAYS, *used]], target)
