"""The strong-motion record that every reader returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

VERTICAL = "ud"
RATES_HZ = (10, 2000)
MAX_SAMPLES = 1_000_000


@dataclass(frozen=True)
class Record:
    """One to three components of ground acceleration, sampled together.

    Attributes:
        name: From the file's name.
        step_s: The time between samples, in seconds.
        components: Such as "ns", "ew" and "ud". All but `VERTICAL` are horizontal.
        acceleration_gal: In gal (cm/s²), of shape (components, samples).
        start_s: The time of the first sample, in seconds.
        station_lon_lat: In degrees, if the file gives them.
        is_downhole: Whether it is from KiK-net's sensor at the bottom of the hole.
    """

    name: str
    step_s: float
    components: tuple[str, ...]
    acceleration_gal: Floats
    start_s: float = 0.0
    station_lon_lat: tuple[float, float] | None = None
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
