"""Float32 steps that the relations share. NumPy's log and exp are several times faster than its
log10 and power."""

from math import log

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float32]

LN10 = log(10.0)
# No relation's median passes this. Class 7 begins at 6.5.
INTENSITY_CEILING = 7.0


def log10(values: NDArray[np.floating], factor: float = 1.0) -> Values:
    """factor × log10(values), as a new array."""
    result = np.log(values, dtype=np.float32)
    result *= factor / LN10
    return result


def power_of_ten(exponents: Values) -> Values:
    """10 ** exponents, written over them."""
    exponents *= LN10
    return np.exp(exponents, out=exponents)


def times(values: NDArray[np.floating], factor: float) -> Values:
    return np.multiply(values, factor, dtype=np.float32)


def decay(distance_km: Values, constant: float, per_km: float, near_km: float = 0.0) -> Values:
    """constant + per_km·X − log10(X + near_km): the form of most Japanese relations."""
    result = np.add(distance_km, near_km, dtype=np.float32)
    np.log(result, out=result)
    result *= -1 / LN10
    result += times(distance_km, per_km)
    result += constant
    return result


def under_ceiling(intensity: Values) -> Values:
    """The intensity held to the ceiling, in place."""
    # Few maps reach it, and looking is several times faster than lowering.
    if intensity.max(initial=0) > INTENSITY_CEILING:
        np.minimum(intensity, INTENSITY_CEILING, out=intensity)
    return intensity
