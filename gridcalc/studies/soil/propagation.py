"""Carry a record down a column to its base, or up from the base.

Only horizontal motion is an SH wave. The vertical passes as if there were no soil: it is the
same at the surface and on outcropping base, and half that in the incident wave.
"""

import logging
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from gridcalc.errors import InputError
from gridcalc.messages import Message
from gridcalc.studies.records.model import Floats, Record
from gridcalc.studies.soil.column import SoilColumn
from gridcalc.studies.soil.transfer import transfer_function, waves

# Undoing damping magnifies high frequencies without limit, and a record's noise with them.
LARGEST_DAMPING_GAIN = 20.0
# Room at each end for the ripples of a delay that is not a whole number of samples.
_MARGIN_SAMPLES = 100
# Ringing under this share of the peak has ended.
_AT_REST = 1e-4
_LONGEST_RINGING_S = 2000.0
_MOST_VALUES = 100_000_000

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Motions:
    """The motion throughout a column, on one time axis that is longer than the given record's."""

    column: SoilColumn
    surface: Record
    incident: Record
    # Shape (boundaries, horizontal components, samples), at the depths `column.top_m`.
    boundaries_gal: Floats

    @property
    def outcrop(self) -> Record:
        """The motion of the base if it had no soil on it: twice the incident wave."""
        return scaled(self.incident, 2.0)


def scaled(record: Record, factor: float) -> Record:
    return replace(record, acceleration_gal=factor * record.acceleration_gal)


def deconvolve(column: SoilColumn, surface: Record) -> Motions:
    """Work out the wave incident at the base from a record at the surface.

    The method is eqs. 3 to 7 of Tsuchida and Uwabe (1972), applied by `transfer.waves`. The gain
    that undoes damping is held to `LARGEST_DAMPING_GAIN`, with a warning.

    Args:
        column: The ground under the station.
        surface: The acceleration on top of it.

    Raises:
        InputError: The layers and samples are too many to hold in memory.
    """
    exponent_per_hz = 2 * np.pi * float(column.damping[:-1] @ column.travel_time_s)
    limit = math.log(LARGEST_DAMPING_GAIN)
    if exponent_per_hz / (2 * surface.step_s) > limit:
        from_hz = limit / exponent_per_hz
        logger.warning(Message("studies.gain_held", from_hz=from_hz, gain=LARGEST_DAMPING_GAIN))
    # The wave passes the base before it reaches the surface.
    lead = _transit_samples(column, surface)
    surface = _padded(surface, lead, lead)
    boundaries_gal, incident_gal = _downward(column, surface, limit)
    incident = _with_horizontal(scaled(surface, 0.5), incident_gal)
    return Motions(column, surface, incident, boundaries_gal)


def convolve(column: SoilColumn, incident: Record) -> Motions:
    """Work out the motion at the surface from the wave incident at the base: `deconvolve` reversed.

    Args:
        column: The ground that the wave rises through.
        incident: The up-going wave in the half-space, which is half the motion of outcropping base.

    Raises:
        InputError: The column rings for too long, or the layers and samples are too many.
    """
    incident = _padded(incident, _MARGIN_SAMPLES, _ringing_samples(column, incident))
    length = _transform_length(column, incident)
    frequency_hz = fft.rfftfreq(length, incident.step_s)
    spectrum = 2 * fft.rfft(incident.horizontal_gal, length)
    spectrum *= transfer_function(column, frequency_hz)
    boundaries_gal = np.array(
        [
            fft.irfft(spectrum * (up + down), length)[:, : incident.samples]
            for up, down in waves(column, frequency_hz)
        ]
    )
    surface = _with_horizontal(scaled(incident, 2.0), boundaries_gal[0])
    return Motions(column, surface, incident, boundaries_gal)


def _downward(
    column: SoilColumn, surface: Record, largest_exponent: float
) -> tuple[Floats, Floats]:
    length = _transform_length(column, surface)
    spectrum = fft.rfft(surface.horizontal_gal, length)
    boundaries_gal = []
    for up, down in waves(column, fft.rfftfreq(length, surface.step_s), largest_exponent):
        boundaries_gal.append(fft.irfft(spectrum * (up + down), length)[:, : surface.samples])
    return np.array(boundaries_gal), fft.irfft(spectrum * up, length)[:, : surface.samples]


def _ringing_samples(column: SoilColumn, record: Record) -> int:
    """How long the column rings after a pulse. Without damping, only the base takes energy."""
    length = 16 * _transit_samples(column, record)
    while length * record.step_s < 4 * _LONGEST_RINGING_S:
        frequency_hz = fft.rfftfreq(length, record.step_s)
        # A smooth pulse, for a sharp one has ripples of its own.
        pulse = np.cos(np.pi * frequency_hz * record.step_s) ** 4
        response = np.abs(fft.irfft(pulse * transfer_function(column, frequency_hz), length))
        last = np.flatnonzero(response[: length // 2] > _AT_REST * response.max()).max()
        if last < length // 4:
            return int(last) + _MARGIN_SAMPLES
        length *= 2
    raise InputError(Message("studies.endless_ringing", most_s=_LONGEST_RINGING_S / 2))


def _transit_samples(column: SoilColumn, record: Record) -> int:
    return math.ceil(column.travel_time_s.sum() / record.step_s) + _MARGIN_SAMPLES


def _transform_length(column: SoilColumn, record: Record) -> int:
    if column.vs_m_s.size * record.horizontal_gal.size > _MOST_VALUES:
        sizes = {"boundaries": column.vs_m_s.size, "samples": record.horizontal_gal.size}
        raise InputError(Message("studies.too_many_values", most=_MOST_VALUES, **sizes))
    return fft.next_fast_len(record.samples, real=True)


def _padded(record: Record, before: int, after: int) -> Record:
    return replace(
        record,
        acceleration_gal=np.pad(record.acceleration_gal, ((0, 0), (before, after))),
        start_s=record.start_s - before * record.step_s,
    )


def _with_horizontal(record: Record, horizontal_gal: Floats) -> Record:
    acceleration_gal = record.acceleration_gal.copy()
    acceleration_gal[record.is_horizontal] = horizontal_gal
    return replace(record, acceleration_gal=acceleration_gal)
