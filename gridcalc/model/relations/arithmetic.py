"""Single-precision arithmetic that the relations share.

NumPy's log and exp are several times faster than its log10 and power.
"""

from math import log

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.arrays import Singles

LN10 = log(10.0)
# No relation's median passes this. Class 7 begins at 6.5.
INTENSITY_CEILING = 7.0


def log10(values: NDArray[np.floating], factor: float = 1.0) -> Singles:
    """`factor` × log10(`values`), as a new float32 array."""
    result = np.log(values, dtype=np.float32)
    result *= factor / LN10
    return result


def power_of_ten(exponents: Singles) -> Singles:
    """10 to the power of `exponents`, which are overwritten with the result."""
    exponents *= LN10
    return np.exp(exponents, out=exponents)


def times(values: NDArray[np.floating], factor: float) -> Singles:
    """`values` × `factor`, as a new float32 array."""
    return np.multiply(values, factor, dtype=np.float32)


def held(values: Singles, least: float, most: float) -> Singles:
    """`values` held between `least` and `most`, as a new array. `np.clip` is slower to call."""
    result = np.maximum(values, least)
    return np.minimum(result, most, out=result)


def decay(distance_km: Singles, constant: float, per_km: float, near_km: float = 0.0) -> Singles:
    """The attenuation with distance of most Japanese relations.

        log Y = constant + per_km·X − log(X + near_km)

    Args:
        distance_km: The distances X, in km.
        constant: The terms that are the same at every site, in log10 units.
        per_km: The anelastic attenuation, in log10 units a km. It is negative.
        near_km: The distance that saturates the motion near the fault, in km.

    Returns:
        log Y at each site.
    """
    result = np.add(distance_km, near_km, dtype=np.float32)
    np.log(result, out=result)
    result *= -1 / LN10
    result += times(distance_km, per_km)
    result += constant
    return result


def under_ceiling(intensity: Singles) -> Singles:
    """Holds `intensity` to at most 7.0, in place, and returns it. The limit is ours."""
    # Few maps reach it, and looking is several times faster than lowering.
    if intensity.max(initial=0) > INTENSITY_CEILING:
        np.minimum(intensity, INTENSITY_CEILING, out=intensity)
    return intensity
