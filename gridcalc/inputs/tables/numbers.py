"""Parses numbers, angles and mesh codes, however people and spreadsheets spell them.

Each parser takes one cell after `tidy`. Its ValueError holds a `Message` such as "is not a number",
which the caller puts after the column's header and the cell.
"""

import math
import re
import unicodedata

from gridcalc.messages import Message

PLAIN_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?"
# With these a publisher says that it has no value. A blank cell may be an oversight.
UNKNOWN_MARKS = frozenset({"nan", "不明", "不詳", "不明データ", "m不明", "unknown"})
MISSING_MARKS = UNKNOWN_MARKS | {"", "-", "--", "na", "n/a", "null", "none", "なし"}
# A number and the unit after it.
WITH_UNIT = re.compile(r"(.{0,40}?\d\.?) ?([^\d.,\s].{0,30})")

_MAX_CHARACTERS = 64
_DASHES = str.maketrans(dict.fromkeys("−‐‑–—―ーｰ", "-") | dict.fromkeys("\ufeff\u200b"))
_PLAIN = re.compile(PLAIN_NUMBER)
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")
_DOT_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?")
_SPACE_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([ '’][0-9]{3})+([.,][0-9]*)?")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]*,[0-9]+([eE][+-]?[0-9]{1,3})?")
_PART = r"([0-9]+(?:[.,][0-9]+)?)"
_SEXAGESIMAL = re.compile(
    rf"([+-]?){_PART} ?(?:(?:°|度|o|:|deg) ?(?:{_PART} ?(?:['′’分:] ?(?:{_PART} ?"
    r"(?:\"|′′|''|”|秒)?)?)?)?)?"
)
_HEMISPHERES = {
    "lat": {"n": 1, "s": -1, "北緯": 1, "南緯": -1},
    "lon": {"e": 1, "w": -1, "東経": 1, "西経": -1},
}
_SCIENTIFIC = re.compile(r"([1-9])[.,]?([0-9]*)e\+?([0-9]{1,2})")


def tidy(cell: str) -> str:
    """A cell in half-width lower case, trimmed, and with one kind of minus sign."""
    if cell.isascii():
        return cell.strip().lower()
    return unicodedata.normalize("NFKC", cell.translate(_DASHES)).strip().lower()


def decimal_mark(text: str) -> str | None:
    """The decimal mark that a tidied cell proves: `1,5` and `1.5` do, `1,500` does not."""
    if _DECIMAL_COMMA.fullmatch(text) and not _GROUPED.fullmatch(text):
        return ","
    if "." in text and _PLAIN.fullmatch(text) and not _DOT_GROUPED.fullmatch(text):
        return "."
    return None


def is_dot_grouped(text: str) -> bool:
    """Whether a point could be marking thousands, as in `1.200`."""
    return _DOT_GROUPED.fullmatch(text) is not None and "," not in text


def parse_number(text: str, decimal: str | None = ".") -> float:
    """The number in a cell, which may have marks between its thousands.

    Args:
        text: The cell, after `tidy`.
        decimal: The file's decimal mark, "." or ","; or None if that is not known.

    Raises:
        ValueError: It is no finite number, or could be two different ones.
    """
    if len(text) > _MAX_CHARACTERS:
        raise ValueError(Message("tables.not_number"))
    if _SPACE_GROUPED.fullmatch(text):
        text = re.sub(r"[ '’]", "", text)
    if decimal == "," and "," in text and _DOT_GROUPED.fullmatch(text):
        text = text.replace(".", "").replace(",", ".")
    elif _GROUPED.fullmatch(text) and (decimal == "." or not _DECIMAL_COMMA.fullmatch(text)):
        text = text.replace(",", "")
    elif _DECIMAL_COMMA.fullmatch(text):
        if decimal is None and _GROUPED.fullmatch(text):
            raise ValueError(Message("tables.ambiguous_comma"))
        text = text.replace(",", ".")
    elif decimal == "," and _DOT_GROUPED.fullmatch(text):
        raise ValueError(Message("tables.point_among_commas"))
    if not _PLAIN.fullmatch(text) or not math.isfinite(value := float(text)):
        raise ValueError(Message("tables.not_number"))
    return value


def parse_degrees(text: str, axis: str) -> float:
    """A longitude or latitude in decimal degrees, positive to the east and north.

    Args:
        text: The cell, after `tidy`: such as `35.5`, `35.5n`, `31°05.2′n` or `北緯35度30分`.
        axis: `lon` or `lat`.

    Raises:
        ValueError: It is no angle on that axis.
    """
    sign = None
    for mark, direction in _HEMISPHERES[axis].items():
        if text.startswith(mark) or text.endswith(mark):
            text, sign = text.removeprefix(mark).removesuffix(mark).strip(), direction
            break
    parts = _SEXAGESIMAL.fullmatch(text) if len(text) <= _MAX_CHARACTERS else None
    if not parts or (parts[1] and sign):
        other = _HEMISPHERES["lon" if axis == "lat" else "lat"]
        swapped = text[:1].isdigit() and text.endswith(tuple(other)) and text[-2:-1] in "′'°\"."
        cause = Message("tables.not_longitude" if axis == "lon" else "tables.not_latitude")
        raise ValueError(Message("tables.swapped", cause=cause) if swapped else cause)
    values = [float(part.replace(",", ".")) for part in parts.groups()[1:] if part]
    if any(value > 60 for value in values[1:]) or any(value % 1 for value in values[:-1]):
        raise ValueError(Message("tables.bad_minutes"))
    degrees = sum(value / 60**place for place, value in enumerate(values))
    return degrees * (sign or (-1 if parts[1] == "-" else 1))


def shown_digits(text: str) -> int:
    """How many digits a number in exponent form shows."""
    parts = _SCIENTIFIC.fullmatch(text)
    return 1 + len(parts[2]) if parts else 0


def parse_mesh_code(text: str, precision: int = 0) -> int:
    """A mesh code of JIS X 0410, of any size. Only its number of digits is checked.

    Args:
        text: The cell, after `tidy`.
        precision: The most digits that any cell of its column shows in exponent form.

    Raises:
        ValueError: It is no code, or a spreadsheet has rounded it.
    """
    if parts := _SCIENTIFIC.fullmatch(text):
        length = int(parts[3]) + 1
        if precision < length:
            raise ValueError(Message("tables.lost_digits"))
        digits = (parts[1] + parts[2]).rstrip("0")
        text = digits.ljust(length, "0") if len(digits) <= length else ""
    text = re.sub(r"[.,]0{1,2}$", "", text)
    digits = re.sub(r"[-,. _'’]", "", text)
    is_fraction = re.fullmatch(r"-.*|[0-9]{5,}[.,].*[1-9].*|[0-9]+[.,][0-9]{1,2}", text)
    if not re.fullmatch(r"[0-9]{4}|[0-9]{6,11}", digits) or is_fraction:
        raise ValueError(Message("tables.not_mesh_code"))
    return int(digits)
