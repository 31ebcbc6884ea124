"""Money, houses and shares, to three digits and in each language's own large numbers."""

import math

import numpy as np

from gridcalc.results.report.words import Words

_LARGE = {
    "en": ((1e12, " trillion"), (1e9, " billion"), (1e6, " million")),
    "ja": ((1e12, "兆"), (1e8, "億"), (1e4, "万")),
}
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
        currency, is_census, has_rates: As in `Losses`.

    Attributes:
        unit: What follows a number, with any space before it.
        ratio_unit, per_ratio: The sign in which a loss ratio is given, and how many make 1.
    """

    def __init__(self, words: Words, currency: str, is_census: bool, has_rates: bool) -> None:
        self.words = words
        self.unit = f" {currency}" if currency else ""
        if is_census or currency == "JPY":
            self.unit = words("unit_houses" if is_census else "unit_yen")
        self.ratio_unit, self.per_ratio = (" ‰", 1000) if has_rates else (" %", 100)

    def __call__(self, value: float, count: int = 3) -> str:
        return (text := self.number(value, count)) and text + self.unit

    def number(self, value: float, count: int = 3) -> str:
        """Without its unit, such as 249 million or 2.49億."""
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

    def span(self, low: float, high: float) -> str:
        """A range without its unit, or nothing if it is not known."""
        return "" if math.isnan(low) else f"{self.number(low, 2)}–{self.number(high, 2)}"

    def ratio(self, loss: float, value: float) -> str:
        """A loss as a share of the value."""
        return digits(self.per_ratio * loss / value) + self.ratio_unit if value > 0 else ""
