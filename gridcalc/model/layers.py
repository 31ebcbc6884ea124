"""The layers that a job can produce: their names, meanings and storage."""

from dataclasses import dataclass

from gridcalc.model.damage import GRADES
from gridcalc.model.scale import CLASS_KEYS, CLASS_NAMES

INTENSITY = "intensity"
HAZARD_YEARS = 30

_CLASSES = tuple(zip(CLASS_KEYS[1:], CLASS_NAMES[1:], strict=True))
_UNITS = {"_gal": "cm s-2", "_cm_s": "cm s-1", "_cm": "cm"}


@dataclass(frozen=True)
class Layer:
    name: str
    meaning: str
    units: str = "1"
    dtype: str = "float32"
    # An integer layer holds multiples of this.
    step: float | None = None

    @property
    def fill(self) -> float:
        """What the sea holds."""
        return float("nan") if self.dtype == "float32" else -1


def _probability(name: str, meaning: str) -> Layer:
    return Layer(name, meaning, dtype="int16", step=0.0001)


DAMAGE = tuple(
    _probability(f"damage_{grade}", f"probability of damage grade {grade.upper()} or worse")
    for grade in GRADES
)
# Floats, as a city's count rests on chances under the others' step.
OFFICIAL_DAMAGE = (
    Layer("damage_collapsed", "probability that a wooden house is rated collapsed (zenkai)"),
    Layer(
        "damage_half_or_worse",
        "probability that a wooden house is rated half collapsed (hankai) or worse",
    ),
)
EXPECTED_DAMAGE = tuple(
    _probability(f"expected_{layer.name}", f"{layer.meaning}, integrated over the scatter")
    for layer in DAMAGE
)
CLASS_PROBABILITY = tuple(
    _probability(f"p_class_{key}", f"probability of JMA class {name} or higher")
    for key, name in _CLASSES
)
COUNTS = tuple(
    Layer(f"count_class_{key}", f"events whose median reaches JMA class {name}", dtype="int32")
    for key, name in _CLASSES
)
RATES = tuple(
    Layer(f"rate_class_{key}", f"yearly rate of JMA class {name} or higher", units="year-1")
    for key, name in _CLASSES
)
HAZARD = tuple(
    Layer(f"p30_class_{key}", f"probability of JMA class {name} or higher in {HAZARD_YEARS} years")
    for key, name in _CLASSES
)
MAX_EVENT = Layer("max_event", "position along event of the strongest event", dtype="int32")
SITE_SOURCE = Layer("site_source", "where the site term came from", dtype="int16")
PREFECTURE = Layer("prefecture", "JIS X 0401 prefecture code, or 0 if unknown", dtype="int16")
AVS30 = Layer("avs30_m_s", "mean S velocity of the top 30 m", "m s-1", "int16", 1.0)
AVS30_SIGMA = Layer(
    "avs30_sigma_log10", "standard deviation of the bundled AVS30, or 0", dtype="int16", step=0.001
)
GEOLOGY = Layer("geology", "geology class: 1 hard, 2 medium or 3 soft", dtype="int16")


def median_layer(measure: str) -> Layer:
    if measure == INTENSITY:
        return Layer(INTENSITY, "JMA instrumental intensity", dtype="int16", step=0.01)
    units = next((units for end, units in _UNITS.items() if measure.endswith(end)), "1")
    return Layer(measure, f"median {measure}", units)


def scatter_layer(measure: str) -> Layer:
    name = "intensity_sigma" if measure == INTENSITY else f"{measure}_sigma_log10"
    return Layer(name, f"standard deviation of {measure}", dtype="int16", step=0.001)


def envelope_layer(measure: str) -> Layer:
    layer = median_layer(measure)
    meaning = f"greatest {layer.meaning} of all events"
    return Layer(f"max_{measure}", meaning, layer.units, layer.dtype, layer.step)


MAX_INTENSITY = envelope_layer(INTENSITY)


@dataclass(frozen=True)
class LayerSet:
    """What a job writes. Intensity, if the relation gives it, is the first measure."""

    measures: tuple[str, ...] = (INTENSITY,)
    scatter: bool = False
    class_probability: bool = False
    expected_damage: bool = False
    ground: bool = False
    rates: bool = False
    summary: bool = False

    @property
    def has_intensity(self) -> bool:
        return self.measures[0] == INTENSITY

    def event_layers(self) -> list[Layer]:
        """The layers with a map for each event."""
        if self.summary:
            return []
        return [
            *(median_layer(measure) for measure in self.measures),
            *(DAMAGE + OFFICIAL_DAMAGE if self.has_intensity else ()),
            *(scatter_layer(measure) for measure in self.measures if self.scatter),
            *(CLASS_PROBABILITY if self.class_probability else ()),
            *(EXPECTED_DAMAGE if self.expected_damage else ()),
        ]

    def catalog_layers(self) -> list[Layer]:
        """The layers with one map for the whole catalog."""
        return [
            *(envelope_layer(measure) for measure in self.measures),
            MAX_EVENT,
            *(COUNTS if self.summary and self.has_intensity else ()),
            *(RATES + HAZARD if self.rates else ()),
            *((AVS30, AVS30_SIGMA, GEOLOGY) if self.ground else ()),
            SITE_SOURCE,
            PREFECTURE,
        ]
