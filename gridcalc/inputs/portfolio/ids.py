"""Names the rows of a table that has no ids, in a way that their order does not change."""

import numpy as np
import pandas as pd
import pyarrow as pa

from gridcalc.inputs.portfolio.groups import Candidates
from gridcalc.inputs.tables import Table
from gridcalc.messages import Message
from gridcalc.model.arrays import Floats


def default_ids(table: Table, sites: pd.DataFrame, years: Floats, others: Candidates) -> pd.Series:
    """Each row's mesh code or position, with a counter for repeats. With neither, its line."""
    lon, lat = sites["lon"].to_numpy(), sites["lat"].to_numpy()
    ids = _text(lat.round(6)) + "N" + _text(lon.round(6)) + "E"
    if "mesh" in table:
        ids = ids.where(table.blank("mesh"), table.text("mesh"))
    else:
        table.layout.warn(Message("portfolio.ids_by_position"))
    if (is_placeless := np.isnan(lon)).any():
        ids = ids.mask(is_placeless, "line-" + _text(table.lines))
    if len(rows := np.flatnonzero(ids.duplicated(keep=False))):
        # What a retrofit or a change of cover alters comes last, so that the same rows still pair.
        keys = [lon, lat, sites["value"], sites["count"], table.text("structure")]
        keys += [*map(others.cells.text, others.headers), years]
        keys += [sites[name] for name in sites.columns.drop(["lon", "lat", "value", "count"])]
        ranked = pd.DataFrame(dict(enumerate(np.asarray(key)[rows] for key in keys)), index=rows)
        repeats = ids[ranked.sort_values(list(ranked.columns)).index]
        number = repeats.groupby(repeats).cumcount() + 1
        ids[repeats.index] = repeats.where(number == 1, repeats + "#" + number.astype(str))
    return ids


def _text(numbers: np.ndarray) -> pd.Series:
    return pa.array(numbers).cast(pa.string()).to_pandas()
