"""Finds a prefecture or a municipality by its code, or by any usual spelling of its name."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from gridcalc import data
from gridcalc.errors import InputError
from gridcalc.messages import Message, joined
from gridcalc.model.mesh.town_codes import has_check_digit

# By JIS code, a Japanese and an English name.
Names = Mapping[int, tuple[str, str]]

# The bundled towns have only their wards.
_WHOLE_CITIES = {
    13100: ("東京23区", "Tokyo 23 Wards"),
    26100: ("京都市", "Kyoto City"),
    34100: ("広島市", "Hiroshima City"),
}
VARIANTS = str.maketrans(
    "ヶヵがガ﨑龍檜舘嶋曾條邊邉澤濱國竈檮", "ケケケケ崎竜桧館島曽条辺辺沢浜国釜梼"
)
ENGLISH_KIND = (
    r"[ -](prefecture|pref\.?|city|town|village|ward|ken|fu|to|shi|ku|cho|machi|mura|son)\b"
)


def town_names(listed: Mapping[int, str]) -> Names:
    """The bundled towns, and those of the user's `listed` names that they lack."""
    own = {code: (name, name) for code, name in listed.items()}
    return own | _WHOLE_CITIES | dict(data.town_names())


def prefecture_code(text: str) -> int:
    """The code, from 1 to 47, of the prefecture that `text` names. Raises InputError."""
    key, names = plain(text), data.prefecture_names()
    if key.isdecimal():
        code = _code(key)
        if (code := code if code % 1000 else code // 1000) in names:
            return code
    known = {spelling: code for code, both in names.items() for spelling in spellings(*both)}
    if key not in known:
        raise InputError(Message("region.unknown_prefecture", name=text))
    return known[key]


def town_code(text: str, names: Names) -> int:
    """The code of the one municipality among `names` that `text` names. Raises InputError."""
    key = plain(text)
    if key.isdecimal():
        code = _code(key)
        found = [code] * (code in names)
    else:
        found = _by_name(key, names)
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(Message("region.ambiguous", name=text, towns=_listed(found, names)))
    if Path(text).suffix and Path(text).exists():
        raise InputError(Message("region.name_is_file", name=text))
    if any(key in spellings(*both) for both in data.prefecture_names().values()):
        raise InputError(Message("region.name_is_prefecture", name=text))
    if key.endswith("区") or re.fullmatch(r"\d\d1\d\d", key) or "ward" in text.lower():
        raise InputError(Message("region.unknown_ward", name=text))
    every = {plain(both[key.isascii()]): code for code, both in names.items()}
    close = [every[name] for name in get_close_matches(key, every, 3, 0.65)]
    entry = "region.misspelt_town" if close else "region.unknown_town"
    raise InputError(Message(entry, name=text, towns=_listed(close, names)))


def _code(digits: str) -> int:
    """Without the sixth digit, if that is the right check digit."""
    code = int(digits[:9])
    return code // 10 if len(digits) == 6 and has_check_digit(np.array(code)) else code


def _by_name(key: str, names: Names) -> list[int]:
    """Whole names win over short ones. A prefecture may be named too, and a county."""
    spelt: dict[str, list[int]] = defaultdict(list)
    for code, (japanese, english) in names.items():
        ward = re.sub("^.+市(?=.+区$)", "", japanese)
        for name in {*spellings(japanese, english), plain(ward)}:
            spelt[name].append(code)
    for prefecture, rest in _readings(key):
        if found := [code for code in spelt.get(rest, ()) if prefecture in (0, code // 1000)]:
            return [code for code in found if plain(names[code][0]) == rest] or found
    return []


def _readings(key: str) -> Iterator[tuple[int, str]]:
    """The ways to split a name into a prefecture, or 0, and a town."""
    splits = [(0, key)]
    for code, both in data.prefecture_names().items():
        for name in spellings(*both):
            splits += [(code, key.removeprefix(name)), (code, key.removesuffix(name))]
    yield from splits
    yield from ((code, re.sub("^.+?郡(?=.+[町村]$)", "", rest)) for code, rest in splits)


def spellings(japanese: str, english: str) -> list[str]:
    """The `plain` forms of a place's names: whole, without its 市 or 県, and in English."""
    return [plain(japanese), plain(re.sub("[都府県市区町村]$", "", japanese)), plain(english)]


def plain(text: str) -> str:
    """A name without what differs between its spellings. The report's search does the same."""
    text = re.sub(ENGLISH_KIND, "", unicodedata.normalize("NFKC", text).lower())
    return re.sub(r"[\s,'-]", "", text.translate(str.maketrans("āīūēō", "aiueo") | VARIANTS))


def _listed(codes: list[int], names: Names) -> str:
    prefectures = data.prefecture_names()
    return joined(f"{prefectures[c // 1000][0]}{names[c][0]} ({c:05})" for c in sorted(codes))
