"""Money, houses and shares, to three digits and in each language's own large numbers."""

import math

import numpy as np

from gridcalc.model.portfolio.losses import DEATHS, EVACUEES, Losses
from gridcalc.results.report.words import Words

_LARGE = {
    "en": ((1e12, " trillion"), (1e9, " billion"), (1e6, " million")),
    "ja": ((1e12, "兆"), (1e8, "億"), (1e4, "万")),
}
_LEAST = 0.0001
_MINUS = "\N{MINUS SIGN}"


def digits(value: float, count: int = 3) -> str:
    """A number to so many significant digits, with commas and no exponent. NaN is blank."""
    if math.isnan(value):
        return ""
    rounded = float(f"{abs(value):.{count}g}")
    text = f"{rounded:,.0f}" if rounded >= 1000 else np.format_float_positional(rounded, trim="-")
    return _MINUS * bool(value < 0) + text


def percent(share: float) -> str:
    """A part of a whole, which rounding does not make nothing."""
    if math.isnan(share):
        return ""
    return "< 0.1 %" if 0 < share < 0.0005 else f"{100 * share:.1f} %".replace("-", _MINUS)


class Amounts:
    """Words the figures of one loss job. Calling it gives a loss or a value with its unit.

    Args:
        words: The language.
        losses: What the job found.

    Attributes:
        unit: What follows a number, with any space before it.
        money: The currency's name, or "" for a census or if the portfolio names none.
        ratio_unit, per_ratio: The sign in which a loss ratio is given, and how many make 1.
    """

    def __init__(self, words: Words, losses: Losses) -> None:
        self.words = words
        self.unit = f" {losses.currency}" if losses.currency else ""
        if losses.is_census or losses.currency == "JPY":
            self.unit = words("unit_houses" if losses.is_census else "unit_yen")
        self.money = "" if losses.is_census else self.unit.strip()
        self.ratio_unit, self.per_ratio = (" ‰", 1000) if losses.has_rates else (" %", 100)

    def __call__(self, value: float, count: int = 3) -> str:
        return (text := self.number(value, count)) and text + self.unit

    def unit_of(self, counted: str) -> str:
        return self.words("unit_people") if counted in (EVACUEES, DEATHS) else self.unit

    def number(self, value: float, count: int = 3) -> str:
        """Without its unit, and without the digits of what is next to nothing."""
        if 0 < abs(value) < _LEAST:
            return f"< {_LEAST}" if value > 0 else f"> {_MINUS}{_LEAST}"
        return self.spelt(value, count)

    def spelt(self, value: float, count: int = 3) -> str:
        """Such as 249 million or 2.49億."""
        # Rounded first, so that 999,999 is 1 million.
        rounded = float(f"{value:.{count}g}")
        for size, name in _LARGE[self.words.language]:
            if abs(rounded) >= size:
                return digits(rounded / size, count) + name
        return digits(value, count)

    def with_error(self, value: float, error: float) -> str:
        """A number without its unit, and its sampling error as a share of it."""
        if not (value and error):
            return self.number(value)
        share = error / abs(value)
        return f"{self.number(value)} ± {digits(100 * share, 2) if share >= 0.001 else '< 0.1'} %"

    def span(self, low: float, high: float, unit: str = "") -> str:
        """A range, or nothing if it is not known."""
        # 640–3万人 could be read as starting from 640万.
        first = self.number(low, 2) + unit * (self.words.language == "ja")
        return "" if math.isnan(low) else f"{first}–{self.number(high, 2)}{unit}"

    def ratio(self, loss: float, value: float) -> str:
        """A loss as a share of the value."""
        return self.number(self.per_ratio * loss / value) + self.ratio_unit if value > 0 else ""
