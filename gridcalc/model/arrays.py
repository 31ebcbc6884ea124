"""Names for the types of array that the model passes around."""

import numpy as np
from numpy.typing import NDArray

# Positions and geometry are in double precision. Values at sites are in single, for speed.
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Integers = NDArray[np.int64]
