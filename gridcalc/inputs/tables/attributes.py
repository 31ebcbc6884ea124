"""Makes a table of the attributes of GIS features, so that they get the same checks as a CSV."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gridcalc.inputs.tables.documents import as_cell, member
from gridcalc.inputs.tables.header_rows import MOST_EXAMINED_COLUMNS
from gridcalc.inputs.tables.headers import Matcher
from gridcalc.inputs.tables.layout import TrueNames, lay_out
from gridcalc.inputs.tables.reader import SAMPLED_ROWS
from gridcalc.inputs.tables.table import Table
from gridcalc.inputs.tables.vocabulary import Columns


def attribute_table(
    path: Path,
    attributes: Mapping[str, Sequence[Any]],
    columns: Columns,
    count: int,
    true_names: TrueNames | None = None,
    keep_others: bool = False,
) -> Table:
    """A table with a row for each feature.

    Args:
        path: The file, for messages.
        attributes: The features' values in each field, by the field's name.
        columns: The wanted columns, from `vocabulary`.
        count: The number of features.
        true_names: Corrects headers that mislead, as in `read_table`.
        keep_others: Whether to keep the text of the other fields too, as in `read_table`.

    Raises:
        InputError: Two fields give one column, or a field's unit cannot be converted.
    """
    fields = list(attributes.values())
    samples = [list(map(as_cell, field[:SAMPLED_ROWS])) for field in fields[:MOST_EXAMINED_COLUMNS]]
    headers = list(map(as_cell, attributes))
    layout = lay_out(Matcher(columns), headers, samples, path, true_names=true_names)
    if keep_others:
        layout.keep_others(headers[:MOST_EXAMINED_COLUMNS])
    layout.warn_of_pending()
    cells = {n: list(map(as_cell, fields[n])) for n in layout.positions}
    return Table.laid_out(layout, np.zeros(count), cells)


def properties_of(features: Sequence[Any]) -> dict[str, list[Any]]:
    """The values of each property of GeoJSON features, with None where one lacks it."""
    properties = [member(feature, "properties") for feature in features]
    names = {name: None for given in properties if isinstance(given, dict) for name in given}
    return {name: [member(given, name) for given in properties] for name in names}
