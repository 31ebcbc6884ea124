"""What a catalog's magnitudes and times say of its completeness and its b-value."""

import numpy as np

from gridcalc.model.arrays import Floats
from gridcalc.model.hazard.source_model import MAGNITUDE_STEP

# Ours. A change of rate counts if it is this large, and has this log likelihood ratio, which a
# steady Poisson process reaches in well under 1 % of catalogs.
_LEAST_RATIO, _LEAST_EVIDENCE = 1.3, 10.0
# A steady Poisson process has a gap that counts as missing data in this share of catalogs.
_GAP_CHANCE = 1e-5


def lower_edges(magnitudes: Floats) -> Floats:
    """The lower edge of each magnitude's bin of 0.1.

    Args:
        magnitudes: If most are whole tenths they were rounded, and 5.0 stands for 4.95 to 5.05.
    """
    steps = magnitudes / MAGNITUDE_STEP
    offset = 0.5 * (np.mean(np.abs(steps - steps.round()) < 1e-4) > 0.5)
    return ((np.floor(steps + offset + 1e-4) - offset) * MAGNITUDE_STEP).round(2)


def completeness_magnitude(edges: Floats) -> float:
    """The magnitude from which a catalog is complete: its fullest bin, plus 0.2.

    That is the maximum curvature of Wiemer and Wyss (2000), as Woessner and Wiemer (2005)
    correct it.

    Args:
        edges: The `lower_edges` of its magnitudes.
    """
    bins, counts = np.unique(edges, return_counts=True)
    return round(float(bins[np.argmax(counts)]) + 0.2, 2)


def b_value(edges: Floats, least: float) -> float:
    """Gutenberg and Richter's b by maximum likelihood, for bins of width Δ = 0.1.

        b = log₁₀(1 + Δ / mean(M − least)) / Δ        (Tinti and Mulargia, 1987)

    Args:
        edges: The `lower_edges` M of the magnitudes.
        least: The edge from which they are complete. None is below it.
    """
    excess = float(np.mean(edges)) - least
    return (
        float(np.log10(1 + MAGNITUDE_STEP / excess) / MAGNITUDE_STEP) if excess > 1e-9 else np.inf
    )


def share_between(b: float, least: float, greatest: float) -> float:
    """In proportion to the number of earthquakes between two magnitudes: 10^(−b·M₁) − 10^(−b·M₂).

    Args:
        b: The b-value.
        least, greatest: The magnitudes M₁ and M₂.
    """
    return 10 ** (-b * least) - 10 ** (-b * greatest)


def rate_change(years: Floats, start: float, end: float) -> tuple[float, float] | None:
    """The likeliest step in a Poisson rate, if there is a clear one.

    It maximises n₁·ln(n₁/T₁) + n₂·ln(n₂/T₂) − n·ln(n/T), for n₁ events in the T₁ years before
    the step and n₂ in the T₂ after. Each side has at least a twentieth of the period or the events.

    Args:
        years: The times of the main shocks, ascending, in years.
        start, end: The period that they are from, in years.

    Returns:
        The year of the step, and the later rate over the earlier.
    """
    count, before = len(years), np.arange(len(years))
    share = (years - start) / (end - start)
    is_inner = (np.maximum(share, before / count) > 0.05) & (before > 0) & (share > 0)
    is_inner &= (np.minimum(share, before / count) < 0.95) & (share < 1)
    if not is_inner.any():
        return None
    before, share = before[is_inner], share[is_inner]
    earlier, later = before / count / share, (1 - before / count) / (1 - share)
    evidence = before * np.log(earlier) + (count - before) * np.log(later)
    best = np.argmax(evidence)
    ratio = float(later[best] / earlier[best])
    if evidence[best] < _LEAST_EVIDENCE or max(ratio, 1 / ratio) < _LEAST_RATIO:
        return None
    return float(years[is_inner][best]), ratio


def gaps(years: Floats, start: float, end: float) -> Floats:
    """The spells without an earthquake that are too long for chance: n·exp(−rate·spell) < 10⁻⁵.

    Args:
        years: The times of the n main shocks, ascending, in years.
        start, end: The period that they are from, in years.

    Returns:
        Shape (gaps, 2): the year in which each begins and ends.
    """
    limits = np.concatenate([[start], years, [end]])
    longest = np.log(len(years) / _GAP_CHANCE) * (years[-1] - years[0]) / len(years)
    return np.column_stack([limits[:-1], limits[1:]])[np.diff(limits) > longest]
