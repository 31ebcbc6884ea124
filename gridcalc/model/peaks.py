"""The highest intensity of an event or a place: the higher of what was observed and estimated.

A map that is bent to readings is smooth, so its peak is mostly under the highest of them.
"""

from typing import NamedTuple

from gridcalc.model.scale import CLASS_NAMES, CLASS_NAMES_JA, class_index, reported_intensity

OBSERVED, ESTIMATED = "observed", "estimated"


class Reading(NamedTuple):
    station: str
    # The middle of its class, unless it is instrumental.
    intensity: float
    is_instrumental: bool
    # The station's 1-km cell, and the municipality that a telegram gives it. 0 is unknown.
    mesh: int
    city_code: int

    @property
    def jma_class(self) -> int:
        return int(class_index(self.intensity))


class Peak(NamedTuple):
    # The map's highest value, and the highest reading.
    estimated: float
    reading: Reading | None = None

    @property
    def observed(self) -> Reading | None:
        """The reading, if it is the higher. It wins a tie, and a class ties with all within it."""
        if self.reading is None:
            return None
        if self.reading.is_instrumental:
            is_under = self.reading.intensity < reported_intensity(self.estimated)
        else:
            is_under = self.reading.jma_class < class_index(self.estimated)
        return None if is_under else self.reading

    @property
    def basis(self) -> str:
        return OBSERVED if self.observed else ESTIMATED

    @property
    def intensity(self) -> float:
        return observed.intensity if (observed := self.observed) else self.estimated

    @property
    def jma_class(self) -> int:
        """A position in `CLASS_NAMES`."""
        return int(class_index(self.intensity))

    def __str__(self) -> str:
        called = f"class {CLASS_NAMES[self.jma_class]} (震度{CLASS_NAMES_JA[self.jma_class]})"
        if not (read := self.observed):
            return f"{called}, estimated (推定), highest intensity {self.estimated:.2f}"
        value = f", highest intensity {read.intensity}" * read.is_instrumental
        on_map = f"the map's estimate (推定) is {self.estimated:.2f}"
        return f"{called}, observed (観測) at {read.station}{value}; {on_map}"
