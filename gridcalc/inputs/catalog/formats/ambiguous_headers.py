"""Headers that do not mean what they say, as their neighbours or their cells show.

`M` between `Y` and `D` is a month. `strike` after the axes of an error ellipse is no fault's:
ISC-GEM's is `str1`.
"""

import re
from collections.abc import Sequence

from gridcalc.inputs.catalog.formats.magnitudes import magnitude_kind
from gridcalc.inputs.tables import header_key
from gridcalc.inputs.tables.headers import split_remarks
from gridcalc.inputs.tables.numbers import tidy
from gridcalc.inputs.tables.times import ZONES

ISC_GEM = "smajax"

# In this order even `M` is a month or a minute, and no magnitude.
_TIME_RUN = {
    "year": r"y{1,4}|yr|year|年",
    "month": r"mm?|mon?|mn|month|月",
    "day": r"dd?|dy|da|day|日",
    "hour": r"hh?|hr|ho|hour|時",
    "minute": r"mm?|min?|mn|minute|分",
    "second": r"ss?|sec?|sc|second|秒",
}
_ELLIPSE = re.compile(r"s(emi)?m(aj|in).*|m(aj|in)(or)?ax.*|長軸.*|短軸.*")


def true_names(headers: Sequence[str], samples: Sequence[Sequence[str]]) -> dict[int, str]:
    """Name the columns whose header alone would mislead.

    Args:
        headers: A table's headers.
        samples: The first cells of each column.

    Returns:
        Our name for each such column by its position, or "" if a catalog has no such column.
    """
    keys = [header_key(split_remarks(header)[0]) for header in headers]
    names = _time_run(keys)
    for position, (key, cells) in enumerate(zip(keys, samples, strict=True)):
        before, given = keys[position - 1] if position else "", [cell for cell in cells if cell]
        follows_seconds = re.fullmatch(_TIME_RUN["second"], before)
        if (
            key == "strike"
            and "dip" not in keys
            and (_ELLIPSE.fullmatch(before) or ISC_GEM in keys)
        ):
            names[position] = ""
        elif key == "type" and ISC_GEM in keys:
            names[position] = ""  # that of the moment tensor
        elif key == "type" and given and all(magnitude_kind(cell).strip("?") for cell in given):
            names[position] = "magnitude_type"
        elif key == "zone" and given and all(tidy(cell) in ZONES for cell in given):
            names[position] = "time_zone"
        elif key == "ms" and follows_seconds and given and all(map(str.isdecimal, given)):
            names[position] = "millisecond"
    return names


def _time_run(keys: list[str]) -> dict[int, str]:
    """Year, month and day side by side, and as much of the clock as follows; or a clock alone."""
    for parts in (list(_TIME_RUN), list(_TIME_RUN)[3:]):
        for start in range(len(keys)):
            run = {}
            for position, name in zip(range(start, len(keys)), parts, strict=False):
                if not re.fullmatch(_TIME_RUN[name], keys[position]):
                    break
                run[position] = name
            # A last `M` after the hour may as well be the magnitude.
            if len(run) == 5 and keys[start + 4] == "m" and keys[start + 3] not in ("h", "hh"):
                run.popitem()
            # And `H, M` alone may be the depth and the magnitude.
            is_short_clock = [*run.values()] == ["hour", "minute"] and keys[start + 1] != "m"
            if len(run) >= 3 or is_short_clock:
                return run
    return {}
