"""A record as every reader returns it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

VERTICAL = "ud"
RATES_HZ = (10, 2000)
MAX_SAMPLES = 1_000_000


@dataclass(frozen=True)
class Record:
    """One to three components of acceleration, sampled together."""

    name: str
    step_s: float
    # Such as "ns", "ew" and "ud". Only `VERTICAL` is not horizontal.
    components: tuple[str, ...]
    # Shape (components, samples).
    acceleration_gal: Floats
    start_s: float = 0.0
    station_lon_lat: tuple[float, float] | None = None
    # From KiK-net's sensor at the bottom of the hole.
    is_downhole: bool = False

    @property
    def is_horizontal(self) -> NDArray[np.bool_]:
        return np.array([component != VERTICAL for component in self.components])

    @property
    def horizontal_names(self) -> list[str]:
        return [component for component in self.components if component != VERTICAL]

    @property
    def horizontal_gal(self) -> Floats:
        return self.acceleration_gal[self.is_horizontal]

    @property
    def samples(self) -> int:
        return self.acceleration_gal.shape[1]

    @property
    def time_s(self) -> Floats:
        return self.start_s + self.step_s * np.arange(self.samples)
