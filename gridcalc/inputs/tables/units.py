"""The units that a header, a title or a cell may state, and their factors to gridcalc's own."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import pi

from gridcalc.messages import Message

_NOISE = re.compile(r"[\s^.\-−_,#'’·・]")
_LEAD = re.compile(r"(単位|units?) ?[:=は]? ?|in ")
_MULTIPLE = re.compile(r"(10{1,9}|0\.0{0,9}1) ?(\D.*|)")
# What multiplies or divides a number, though we cannot tell by how much.
_LIKE_SCALE = re.compile(
    r"[%‰×*^]|[十百千万億]([人名世戸棟件年回]|$)|percent|thousand|million|billion|hundred|\btens\b"
    r"|(?<![a-z])x ?\d|\d ?x\b|(?<![\d.,:/-])1(,?0)+(?![\d年月進:/])"
    r"|\b0\.0*1\b|\de[-+]?\d"
    r"|/ ?(\d+ ?)?(k?m|ha|平方|[ys]|h\b|[十百千万年日秒人]|世帯)"
    r"|\bper\b(?! (cell|mesh))|当た?り|あたり|\blog|\bln\b|対数|倍"
)


def plain(text: str) -> str:
    """A text in half-width lower case, trimmed."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


@dataclass(frozen=True, eq=False)
class Units:
    """The spellings of one quantity's units, each with its size in the unit that we work in."""

    # The key of the message that completes "it must be …".
    wanted: str
    factors: Mapping[str, Fraction]
    is_count: bool = False

    def factor(self, spelling: str) -> Fraction | None:
        """The factor from a unit to ours, or None if it is no unit of this quantity.

        Args:
            spelling: Such as `km`, `in metres`, `単位：千人` or `0.1 km`.
        """
        # In a cell, the long vowel of メートル has been taken for a minus sign.
        text = re.sub(r"(?<=[ァ-ン])-", "ー", plain(spelling[:60]))
        text = text[lead.end() :] if (lead := _LEAD.match(text)) else text
        if (found := self.factors.get(_NOISE.sub("", text))) is not None:
            return found
        if not (parts := _MULTIPLE.fullmatch(text.replace(",", ""))):
            return None
        unit = _NOISE.sub("", parts[2])
        found = Fraction(1) if self.is_count and unit in ("", "s") else self.factors.get(unit)
        return found * Fraction(parts[1]) if found else None

    def refusal(self, key: str, header: str, unit: str) -> Message:
        """The message `key`, which says that a column is in `unit` and not in one of these."""
        return Message(key, header=header, unit=unit, wanted=Message(self.wanted))


def _units(wanted: str, sizes: Mapping[str, Fraction | float], is_count: bool = False) -> Units:
    factors = {
        _NOISE.sub("", plain(word)): Fraction(str(size))
        for words, size in sizes.items()
        for word in words.split()
    }
    return Units(wanted, factors, is_count)


_METRES = {
    "km kilometer kilometers kilometre kilometres キロメートル キロ 粁": "1000",
    "m meter meters metre metres メートル": "1",
    "cm centimeter centimeters centimetre centimetres センチメートル センチ": "0.01",
    "mm millimeter millimeters millimetre millimetres ミリメートル": "0.001",
    "ft foot feet フィート": "0.3048",
    "yd yard yards ヤード": "0.9144",
    "mi mile miles マイル": "1609.344",
    "nmi nauticalmiles 海里": "1852",
}
KM = _units("tables.in_km", {words: Fraction(size) / 1000 for words, size in _METRES.items()})
METRES = _units("tables.in_km", {words: Fraction(size) for words, size in _METRES.items()})
DEGREES = _units(
    "tables.in_degrees",
    {
        "deg degree degrees dd decimaldegrees 度 ° 十進 10進 十進法 10進法 10進数 十進度 °n °e": 1,
        "rad radian radians ラジアン": 180 / pi,
    },
)
ARC_MINUTES = _units("tables.in_minutes", {"min minute minutes arcmin 分 ′": 1})
ARC_SECONDS = _units("tables.in_seconds", {"sec second seconds arcsec 秒 ″": 1})
SECONDS = _units(
    "tables.in_seconds",
    {"s sec secs second seconds 秒": 1, "ms msec millisecond milliseconds ミリ秒": 0.001},
)
VELOCITY = _units(
    "tables.in_velocity",
    {
        "m/s ms mps m/sec ms-1 meters/second metres/second メートル毎秒 m/秒": 1,
        "km/s kms kmps km/sec kms-1 km/秒": 1000,
        "cm/s cms cm/sec cms-1 kine": 0.01,
        "ft/s fts fps ft/sec": 0.3048,
    },
)
ACCELERATION = _units(
    "tables.in_gal",
    {
        "gal ガル cm/s2 cms2 cm/s/s cm/sec2 cm/sec/sec": 1,
        "m/s2 ms2 m/s/s m/sec2": 100,
        "mm/s2": 0.1,
        "g": 980.665,
        "%g": 9.80665,
    },
)
DENSITY = _units("tables.in_density", {"g/cm3 g/cc t/m3 tf/m3 gf/cm3 mg/m3": 1, "kg/m3": 0.001})
_PERCENT = "% percent pct パーセント"
FRACTION = _units("tables.in_fraction", {"fraction ratio": 1, _PERCENT: 0.01})
_YEARS = {
    "年 1年 y yr year a annum": 1, "100年 百年 100yr 100yrs 100years century": 100,
    "1000年 千年 1000yr 1000yrs 1000years kyr ka": 1000, "10000年 万年": 10_000,
}  # fmt: skip
_RATES = {
    count + per + period: Fraction(1, years)
    for count in ("", "1", "回", "件", "events", "times")
    for per in ("/", "per")
    for periods, years in _YEARS.items()
    for period in periods.split()
}
PER_YEAR = _units(
    "tables.in_rate",
    {
        **_RATES,
        "yr-1 year-1 y-1 a-1 回 毎年 年間": 1,
        f"{_PERCENT} %/年 %/yr %/year %peryear": 0.01,
        "‰": 0.001,
    },
)
YEARS = _units(
    "history.in_years", {"年 y yr yrs year years": 1, "千年 kyr ka": 1000, "万年": 10_000}
)
BLOWS = _units("tables.in_blows", {"回 回/30cm blows blows/30cm blows/ft": 1})
# For a magnitude, a class or another number that has no unit.
NUMBER = _units("tables.in_number", {})

_SCALES = {
    "十": 10, "百 hundreds": 100, "千 k thousand thousands 000 000s 1000 1000s": 1000, "万": 10_000,
    "十万": 100_000, "百万 million millions": 1_000_000,
}  # fmt: skip


def _count(nouns: str) -> Units:
    sizes: dict[str, Fraction | float] = {f"{nouns} count": 1}
    for scales, size in _SCALES.items():
        endings = ("", *nouns.split(), *(f"of{noun}" for noun in nouns.split()))
        sizes[" ".join(scale + noun for scale in scales.split() for noun in endings)] = size
    return _units("tables.in_count", sizes, is_count=True)


PEOPLE = _count("人 名 people persons")
HOUSEHOLDS = _count("世帯 戸 households")
HOUSES = _count("棟 戸 件 軒 houses buildings")

# By ISO 4217 code. A bare $ could be any of several.
CURRENCIES = {
    "JPY": "jpy yen 円 日本円 ¥", "USD": "usd us$ 米ドル", "EUR": "eur euro euros € ユーロ",
    "GBP": "gbp £", "CHF": "chf", "$": "$ dollar dollars ドル",
}  # fmt: skip
_MONEY_SCALES = _SCALES | {
    "m mn mm mil": 10**6, "千万": 10**7, "億": 10**8, "十億 bn billion billions": 10**9,
    "兆 tn trillion trillions": 10**12,
}  # fmt: skip


def _money() -> Units:
    """Only the scale is converted, so the caller must see that the currencies agree."""
    names = " ".join(CURRENCIES.values()).split()
    sizes: dict[str, Fraction | float] = dict.fromkeys(names, 1)
    for scales, size in _MONEY_SCALES.items():
        for scale in scales.split():
            sizes |= {f"{scale}{name} {name}{scale} {scale}of{name}": size for name in names}
    # Alone, an m is thousands to some and millions to others.
    sizes |= {scales: size for scales, size in _MONEY_SCALES.items() if "mm" not in scales}
    return _units("portfolio.in_money", sizes, is_count=True)


MONEY = _money()

_ALL = (
    KM, DEGREES, ARC_MINUTES, ARC_SECONDS, SECONDS, VELOCITY, ACCELERATION, DENSITY, FRACTION,
    PER_YEAR, PEOPLE, HOUSEHOLDS, HOUSES,
)  # fmt: skip
_INTENSITY_SCALES = "mmi|ems(98)?|msk(64)?|mercalli|改正メルカリ"
# Known, so that they are refused: nothing that we read can be converted from them.
_UNCONVERTED = re.compile(
    rf"{_INTENSITY_SCALES}|km/h|kn/m3|[kmh]pa|bar|fathoms?|inch(es)?|尺|間|里"
    r"|ha|k?m2|years?|yr|年|days?|日|grad|gon"
)


def is_unit(spelling: str) -> bool:
    """Whether this is a unit of any quantity."""
    known = _UNCONVERTED.fullmatch(_NOISE.sub("", plain(spelling[:60]))) is not None
    return known or any(units.factor(spelling) for units in _ALL)


def is_scale(spelling: str) -> bool:
    """Whether this multiplies or divides a number, as `千人`, `×10` and `per km2` do."""
    return _LIKE_SCALE.search(plain(spelling[:100])) is not None


def is_intensity_scale(spelling: str) -> bool:
    """Whether this names a scale of intensity other than JMA's, such as MMI."""
    return re.fullmatch(_INTENSITY_SCALES, _NOISE.sub("", plain(spelling[:60]))) is not None


def is_sexagesimal(spelling: str) -> bool:
    """Whether this says that angles are in degrees and minutes, as 度分秒 and `dd.mmss` do."""
    key = _NOISE.sub("", plain(spelling[:60]))
    return re.fullmatch(r"dms?|d+mm+s*|度分秒?|60進.?|degmin(sec)?", key) is not None
