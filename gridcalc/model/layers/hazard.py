"""The layers of a hazard map."""

import re
from dataclasses import dataclass
from math import log1p

from gridcalc.messages import Message
from gridcalc.model.layers import HAZARD_YEARS, PROBABILITY, Layer, Legend, class_layers
from gridcalc.model.scale import CLASS_KEYS, CLASS_LIMITS

# The intensities at which a hazard curve is computed. They include the limit of every class.
CURVE_INTENSITIES = (*(n / 2 for n in range(1, 6)), *(n / 4 for n in range(12, 29)))
MAPPED_CLASSES = ("4", "5lower", "5upper", "6lower", "6upper", "7")
# J-SHIS maps the intensity at these: a probability in per cent, and a number of years.
JSHIS_CHANCES = ((3, 30), (6, 30), (2, 50), (5, 50), (10, 50), (39, 50))
# A cell keeps this many sources: those that most often give it this intensity, which is 6-lower.
LEADING_SOURCES, LEADING_INTENSITY = 3, 5.5


@dataclass(frozen=True)
class Horizon:
    """What a hazard map is asked for.

    Attributes:
        years: The length of the window that the curves are for.
        return_periods: Those at which the intensity is mapped, in years.
    """

    years: int = HAZARD_YEARS
    return_periods: tuple[int, ...] = ()

    @property
    def windows(self) -> tuple[int, ...]:
        """The lengths, in years, of all the windows that the layers need."""
        return tuple(sorted({self.years, HAZARD_YEARS, *(years for _, years in JSHIS_CHANCES)}))

    def probability_layers(self) -> dict[Layer, tuple[int, float]]:
        """The classes' layers and then the curve's, each with its years and its intensity."""
        layers = {
            layer: (years, float(limit))
            for years in dict.fromkeys((HAZARD_YEARS, self.years))
            for layer, key, limit in zip(
                class_layers(years), CLASS_KEYS[1:], CLASS_LIMITS, strict=True
            )
            if key in MAPPED_CLASSES
        }
        return layers | {curve_layer(self.years, i): (self.years, i) for i in CURVE_INTENSITIES}

    def intensity_layers(self) -> dict[Layer, tuple[int, float]]:
        """The layers of intensity, each with its window in years and its yearly rate."""
        by_chance = {
            _chance_layer(percent, years): (years, -log1p(-percent / 100) / years)
            for percent, years in JSHIS_CHANCES
        }
        return by_chance | {_period_layer(n): (self.years, 1 / n) for n in self.return_periods}

    def layers(self) -> list[Layer]:
        """All the layers, in the order in which a table gives them."""
        probabilities = list(self.probability_layers())
        classes, curve = (
            probabilities[: -len(CURVE_INTENSITIES)],
            probabilities[-len(CURVE_INTENSITIES) :],
        )
        leading = (layer for pair in LEADING for layer in pair)
        return [*classes, *self.intensity_layers(), *curve, *leading]


def curve_layer(years: int, intensity: float) -> Layer:
    """One point of the hazard curve: the probability of this `intensity` in so many `years`."""
    meaning = f"probability of JMA intensity {intensity:.2f} or more in {years} years"
    title = Message("layers.p_intensity", intensity=intensity, years=years)
    return Layer(f"p{years}_intensity_{intensity:.2f}", meaning, title=title, legend=PROBABILITY)


def _intensity_layer(name: str, meaning: str, title: Message) -> Layer:
    return Layer(name, meaning, "1", "int16", 0.01, title, Legend("intensity"))


def _chance_layer(percent: int, years: int) -> Layer:
    return _intensity_layer(
        f"intensity_{percent}pct_{years}y",
        f"JMA intensity that is reached with a probability of {percent} % in {years} years",
        Message("layers.intensity_at_chance", percent=percent, years=years),
    )


def _period_layer(years: int) -> Layer:
    return _intensity_layer(
        f"intensity_{years}y",
        f"JMA intensity with a return period of {years} years",
        Message("layers.intensity_at_period", years=years),
    )


LEADING = tuple(
    (
        Layer(
            f"leading_source_{rank}",
            f"position along event of the source that ranks {rank} for JMA class 6-lower",
            dtype="int32",
            title=Message("layers.leading_source", rank=rank),
            legend=Legend("category"),
        ),
        Layer(
            f"leading_share_{rank}",
            f"share of the source that ranks {rank} in the rate of JMA class 6-lower",
            "1",
            "int16",
            0.001,
            Message("layers.leading_share", rank=rank),
            PROBABILITY,
        ),
    )
    for rank in range(1, LEADING_SOURCES + 1)
)


def hazard_layer(name: str) -> Layer | None:
    """The layer with this `name` in some hazard map, or None if no such map has one."""
    years = int(number[0]) if (number := re.search(r"\d+", name)) else 0
    layers = Horizon(years or HAZARD_YEARS, (years,) if years else ()).layers()
    return next((layer for layer in layers if layer.name == name), None)
