"""How a loss report words its numbers, and where its legends break."""

from dataclasses import replace

import numpy as np
import pytest

from gridcalc.results.report.amounts import Amounts
from gridcalc.results.report.words import Words
from gridcalc.store.gis.breaks import fitted_breaks
from tests.model.portfolio.made_losses import events_of, losses_of

LOSSES = losses_of(events_of([0.1]), [1, 2])


@pytest.mark.parametrize(
    ("value", "currency", "english", "japanese"),
    [
        (249_081_967, "JPY", "249 million yen", "2.49億円"),
        (1.234e12, "JPY", "1.23 trillion yen", "1.23兆円"),
        (99_999_999, "", "100 million", "1億"),
        (-54_321_000, "USD", "\N{MINUS SIGN}54.3 million USD", "\N{MINUS SIGN}5,430万 USD"),
        (1234, "", "1,230", "1,230"),
        (0.012345, "", "0.0123", "0.0123"),
        (1e-30, "", "< 0.0001", "< 0.0001"),
        (0, "JPY", "0 yen", "0円"),
        (np.nan, "JPY", "", ""),
    ],
)
def test_an_amount_reads_as_each_language_has_it(value, currency, english, japanese):
    losses = replace(LOSSES, currency=currency)
    texts = [Amounts(Words(language, of_loss=True), losses)(value) for language in ("en", "ja")]
    assert texts == [english, japanese]


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_breaks_spread_the_values_over_the_colours_in_any_unit(unit):
    values = unit * np.random.default_rng(0).lognormal(0, 2, 5000)
    counts = np.bincount(np.searchsorted(fitted_breaks(values), values))
    assert len(counts) == 8 and counts.all() and counts.max() < 0.4 * len(values)


@pytest.mark.parametrize("values", [[0.0], [7.0], [1e-30, 1e12]])
def test_any_values_have_seven_rising_breaks(values):
    assert (np.diff(fitted_breaks(np.array(values))) > 0).tolist() == [True] * 6
