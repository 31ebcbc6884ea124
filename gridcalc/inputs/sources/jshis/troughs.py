"""A trough that breaks in one of several patterns, each of one or more earthquakes."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from gridcalc.inputs.catalog.checks import MAX_DEPTH_KM
from gridcalc.inputs.catalog.formats import jshis_blocks as layout
from gridcalc.inputs.sources.jshis.assumptions import Assumptions
from gridcalc.inputs.sources.jshis.builder import Fault, Rupture
from gridcalc.inputs.sources.jshis.files import File, Folder
from gridcalc.inputs.sources.jshis.numbered import check_count, first_line, numbered_blocks
from gridcalc.messages import Message

# By a case's code, its earthquakes. From the 2020 edition on, Nankai's have several.
Cases = Mapping[str, Sequence[Rupture]]

_EARTHQUAKE = ("number", "magnitude", "depth_km", "count", "region")
_SUM_SLACK = 0.002
_NANKAI_PATTERNS = 177


def has_patterns(file: File) -> bool:
    """Whether a file is in the 2020 layout, whose first line has a group, a pattern and a count."""
    first = list(islice(layout.data_lines(file.source), 1))
    return bool(first) and _starts_pattern(first[0][1])


def read_patterns(file: File) -> Iterator[tuple[str, list[Rupture]]]:
    """The code and the earthquakes of each pattern of a file in the 2020 layout."""
    lines = list(layout.data_lines(file.source))
    starts = [n for n, (_, cells) in enumerate(lines) if _starts_pattern(cells)]
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        first = first_line(file, lines[start:end], ("group", "pattern", "earthquakes"))
        blocks = numbered_blocks(file, lines[start + 1 : end], len(_EARTHQUAKE))
        check_count(first, "earthquakes", len(blocks))
        table = layout.heading_table(file.source, blocks, _EARTHQUAKE)
        magnitudes, regions = layout.magnitudes(table), table.text("region")
        depths_km = table.numbers("depth_km", 0, MAX_DEPTH_KM, required=True)
        parts = layout.member_values(table, blocks, layout.POINT)
        table.check()
        code, earthquakes = first.text("pattern")[0], []
        for n, block in enumerate(blocks):
            fault = Fault.around_middle(layout.corners_of(parts[n]), depths_km[n])
            name = f"Pattern {code}, region {regions[n]}"
            earthquakes.append(Rupture(f"{code}-{n + 1}", name, fault, magnitudes[n], block.line))
        yield code, earthquakes


def weighted(group: str, cases: Cases, assumptions: Assumptions, folder: Folder) -> list[Rupture]:
    """The ruptures of all the patterns that have any weight."""
    weights = _weights(group, cases, assumptions, folder)
    if len(cases) < _NANKAI_PATTERNS and any(re.fullmatch(r"AN\d{3}", code) for code in cases):
        counts = {"found": len(cases), "usual": _NANKAI_PATTERNS}
        folder.notes.append(Message("sources.few_patterns", group=group, **counts))
    uses = Counter(code for pattern in weights for code in pattern)
    return [
        rupture._replace(
            event_id=f"{rupture.event_id}-{number}-{n}" if uses[code] > 1 else rupture.event_id,
            pattern=number,
            pattern_weight=weight,
        )
        for number, (pattern, weight) in enumerate(weights.items(), start=1)
        for n, code in enumerate(pattern, start=1)
        for rupture in cases[code]
    ]


def _weights(
    group: str, cases: Cases, assumptions: Assumptions, folder: Folder
) -> dict[tuple[str, ...], float]:
    rows = assumptions.patterns(cases)
    weights = {pattern: row.value for pattern, row in rows.items()}
    left = 1 - sum(weights.values())
    if others := [code for code in cases if not any(code in pattern for pattern in rows)]:
        share = max(round(left, 9), 0.0)
        weights |= {(code,): share / len(others) for code in others}
        if len(cases) > 1:
            fields = {"group": group, "count": len(others), "share": share}
            folder.notes.append(Message("sources.equal_weights", **fields))
    if not (total := sum(weights.values())):
        raise next(iter(rows.values())).refused(Message("sources.no_weight", group=group))
    if not np.isclose(total, 1, atol=_SUM_SLACK):
        folder.notes.append(Message("sources.weights_scaled", group=group, total=total))
    return {pattern: weight / total for pattern, weight in weights.items() if weight}


def _starts_pattern(cells: list[str]) -> bool:
    return len(cells) == 3 and cells[0][:1].isalpha() and cells[1][:1].isalpha()
