"""From events and their samples to outcomes: the things that may happen in a year.

An outcome is sample j of all the events of one occurrence. Its yearly rate is the occurrence's
`annual_rate` / `samples`.
"""

import numpy as np
import pandas as pd

from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.portfolio.losses import NONE


class Outcomes:
    """The outcomes of some events, occurrence after occurrence.

    Args:
        events: As in `Losses`, with rates.

    Attributes:
        occurrences: The row of the first event of each occurrence.
        occurrence_of_event: Each event's position in `occurrences`.
        occurrence: Each outcome's position in `occurrences`.
        rates: Each outcome's rate, per year. In a family it is a chance.
        families: Each outcome's family, numbered from 0, or `NONE`.
    """

    def __init__(self, events: pd.DataFrame) -> None:
        _, first, self.occurrence_of_event = np.unique(
            events["occurrence"].to_numpy(), return_index=True, return_inverse=True
        )
        self.occurrences = events.iloc[first]
        counts = self.occurrences["samples"].to_numpy(np.int64)
        self.occurrence = np.repeat(np.arange(len(first)), counts)
        rates = self.occurrences["annual_rate"].to_numpy(float) / np.maximum(counts, 1)
        self.rates: Floats = rates[self.occurrence]
        families = self.occurrences["family"].to_numpy(np.int64, copy=True)
        families[families != NONE] = np.unique(families[families != NONE], return_inverse=True)[1]
        self.families: Integers = families[self.occurrence]

        of_events = events["samples"].to_numpy(np.int64)
        shifts = _starts(counts)[self.occurrence_of_event] - _starts(of_events)
        self._outcome_of_sample = np.arange(of_events.sum()) + np.repeat(shifts, of_events)

    def totals(self, samples: Floats) -> Floats:
        """Each outcome's sum of the losses of its events, whose `samples` are as in `Losses`."""
        return np.bincount(self._outcome_of_sample, samples, len(self.rates)).astype(float)

    def maxima(self, samples: Floats) -> Floats:
        """Each outcome's greatest loss in one event, whose `samples` are as in `Losses`."""
        greatest = np.zeros(len(self.rates))
        np.maximum.at(greatest, self._outcome_of_sample, samples)
        return greatest

    def annual_moments(self, samples: Floats) -> tuple[float, float]:
        """The mean and the standard deviation of a year's total loss.

        With rates w and totals x, the mean is Σ w·x. The variance is Σ w·x², less the square of
        each family's own mean.

        Args:
            samples: As in `Losses`.
        """
        totals = self.totals(samples)
        means = np.bincount(self.families - NONE, self.rates * totals)
        variance = (self.rates * totals**2).sum() - (means[1:] ** 2).sum()
        return float(means.sum()), float(np.sqrt(max(variance, 0.0)))


def _starts(counts: Integers) -> Integers:
    return np.cumsum(counts) - counts
