"""The random numbers of one earthquake's samples.

They depend on the seed, the earthquake's id, and a site's cell and id. So they are the same on any
worker, and for a building in any portfolio.
"""

import hashlib
from math import cos, log, pi, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.conditioning import fitted_correlation
from gridcalc.model.jit import kernel
from gridcalc.model.losses.fields import Fields

u64 = np.uint64

# A field for each sample would cost far more than its losses. So a sample adds up a few from a
# pool, with random signs: their sum has the pool's correlation, and is very nearly normal.
POOLED_FIELDS, FIELDS_PER_SAMPLE = 512, 4
# A pooled value is a byte, in these steps of its standard deviation.
_STEPS_PER_SIGMA = 28
_CELLS_AT_ONCE = 1024
# A binomial of a greater mean is taken as normal.
_MOST_EXACT_MEAN = 25.0


class FieldPool:
    """Fields of the errors that cells share. A cell's are made when it is first shaken.

    Args:
        cells_km: The cells' Earth-centred positions, of shape (3, cells).
        seed: Of the fields.
        stations_km: Likewise of any stations whose readings the shaking was bent to.

    Attributes:
        values: By field and cell, scaled so that each cell's have the same variance.
        variances: Each cell's before that, as a share of the variance of the whole error.
    """

    def __init__(self, cells_km: Floats, seed: int, stations_km: Floats | None = None) -> None:
        self._cells_km, cells = cells_km, cells_km.shape[1]
        self._fields = Fields(fitted_correlation(), POOLED_FIELDS, seed, stations_km)
        self._is_read = stations_km is not None
        self._is_made = np.zeros(-(-cells // _CELLS_AT_ONCE), dtype=bool)
        self.values = np.zeros((POOLED_FIELDS, cells), np.int8)
        self.variances = np.full(cells, 1 - fitted_correlation().own, np.float32)

    def make(self, cells: Integers) -> None:
        """Fills in these `cells`, in fixed blocks so that their rounding never differs."""
        is_wanted = np.bincount(cells // _CELLS_AT_ONCE, minlength=len(self._is_made)) > 0
        for block in np.flatnonzero(is_wanted & ~self._is_made):
            span = slice(block * _CELLS_AT_ONCE, (block + 1) * _CELLS_AT_ONCE)
            errors = self._fields.at(self._cells_km[:, span])
            variances = np.mean(errors**2, axis=1)
            steps = errors * (_STEPS_PER_SIGMA / np.sqrt(variances))[:, None]
            self.values[:, span] = np.rint(steps.clip(-127, 127)).T
            if self._is_read:
                self.variances[span] = variances
            self._is_made[block] = True


class Draws(NamedTuple):
    """Each has a row for each sample.

    Attributes:
        fields: Which of the pool's it adds up.
        weights: What each of those is multiplied by, for a sum of variance 1.
        curve_errors: Standard normal.
        keys: For `uniform`.
    """

    fields: NDArray[np.uint16]
    weights: NDArray[np.float32]
    curve_errors: Floats
    keys: NDArray[np.uint64]


def draws_of(seed: int, event_id: str, samples: int) -> Draws:
    """The curves' error takes one value from each of as many strata as there are samples.

    Args:
        seed: The job's.
        event_id: The earthquake's.
        samples: An even number. Samples 2i and 2i + 1 get neighbouring strata.
    """
    name = int.from_bytes(hashlib.sha256(event_id.encode()).digest()[:8], "little")
    random = np.random.default_rng([seed, name])
    pairs = random.permutation(np.arange(samples).reshape(-1, 2))
    strata = random.permuted(pairs, axis=1).ravel()
    shape, each = (samples, FIELDS_PER_SAMPLE), POOLED_FIELDS // FIELDS_PER_SAMPLE
    fields = random.integers(each, size=shape) + each * np.arange(FIELDS_PER_SAMPLE)
    signs = 2 * random.integers(2, size=shape) - 1
    return Draws(
        fields.astype(np.uint16),
        (signs / (_STEPS_PER_SIGMA * sqrt(FIELDS_PER_SAMPLE))).astype(np.float32),
        ndtri(np.clip((strata + random.random(samples)) / samples, 1e-12, 1 - 1e-12)),
        random.integers(2**64, size=samples, dtype=np.uint64),
    )


@kernel
def uniform(key: np.uint64) -> float:
    """A number between 0 and 1 from a `key`, by the mixing of SplitMix64 (Steele et al., 2014)."""
    key = (key ^ (key >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    key = (key ^ (key >> u64(27))) * u64(0x94D049BB133111EB)
    return (np.int64(key >> u64(12)) + 0.5) * 2.0**-52


@kernel
def binomial(count: float, chance: float, key: np.uint64) -> float:
    """How many of `count` buildings have something happen, each with this `chance`.

    For a small mean it is 0 wherever the `uniform` of the `key` is above count·chance.
    """
    is_flipped = chance > 0.5
    rare, draw = 1 - chance if is_flipped else chance, uniform(key)
    if count * rare > _MOST_EXACT_MEAN:
        normal = sqrt(-2 * log(draw)) * cos(2 * pi * uniform(~key))
        spread = sqrt(count * chance * (1 - chance))
        return min(max(np.rint(count * chance + normal * spread), 0.0), count)
    # From the top, so that a smaller draw always means more.
    found, term, share = 0.0, (1 - rare) ** count, draw if is_flipped else 1 - draw
    below = term
    while below < share and found < count and term > 0:
        term *= (count - found) / (found + 1) * rare / (1 - rare)
        below, found = below + term, found + 1
    return count - found if is_flipped else found
