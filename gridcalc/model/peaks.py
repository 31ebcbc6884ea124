"""The highest intensity of an event or a place: the higher of what was observed and estimated.

A map that is corrected with readings is smooth, so its peak is mostly under the highest of them.
"""

from typing import NamedTuple

from gridcalc.messages import Message
from gridcalc.model.scale import CLASS_NAMES, CLASS_NAMES_JA, class_index, reported_intensity

OBSERVED, ESTIMATED = "observed", "estimated"


class Reading(NamedTuple):
    """An intensity that was observed at a station.

    Attributes:
        station: The station's name.
        intensity: The instrumental intensity, or the middle of the class if only that was reported.
        is_instrumental: Whether it is the instrumental intensity.
        mesh: The code of the station's 1-km cell, or 0 if unknown.
        city_code: The JIS code of the municipality that a telegram gives it, or 0 if unknown.
    """

    station: str
    intensity: float
    is_instrumental: bool
    mesh: int
    city_code: int

    @property
    def jma_class(self) -> int:
        """The intensity class, as a position in `CLASS_NAMES`."""
        return int(class_index(self.intensity))


class Peak(NamedTuple):
    """The highest estimate and the highest reading of one event or area.

    Attributes:
        estimated: The highest intensity on the map.
        reading: The highest reading, if there is any.
    """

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
        """Which of the two is the higher: `OBSERVED` or `ESTIMATED`."""
        return OBSERVED if self.observed else ESTIMATED

    @property
    def intensity(self) -> float:
        """The higher of the two intensities."""
        return observed.intensity if (observed := self.observed) else self.estimated

    @property
    def jma_class(self) -> int:
        """The class of the higher intensity, as a position in `CLASS_NAMES`."""
        return int(class_index(self.intensity))

    def __str__(self) -> Message:
        names = {"name": CLASS_NAMES[self.jma_class], "name_ja": CLASS_NAMES_JA[self.jma_class]}
        called = Message("model.jma_class", **names)
        if not (read := self.observed):
            return Message("model.peak_estimated", jma_class=called, estimated=self.estimated)
        value = Message("model.peak_reading", value=read.intensity) if read.is_instrumental else ""
        fields = {"station": read.station, "value": value, "estimated": self.estimated}
        return Message("model.peak_observed", jma_class=called, **fields)
