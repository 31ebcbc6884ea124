"""The layers of a store. Each is declared once, with its storage, title, legend and values.

Layers that go together are a module here, with one `GROUP`. A scenario names the optional ones,
so this file imports none of them until it is asked to, and loads no compiled code.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from numpy.typing import NDArray

from gridcalc.messages import Message
from gridcalc.model.scale import CLASS_KEYS, CLASS_NAMES, INTENSITY

if TYPE_CHECKING:
    from gridcalc.model.layers.hazard import Horizon

# The modules that `--layer` may name: those with a map for each event, and those with one map.
OPTIONAL_EVENT_LAYERS = ("scatter", "class_probability", "expected_damage", "mean_damage")
OPTIONAL_SITE_LAYERS = ("ground",)

HAZARD_YEARS = 30
# By the ending of a measure's name: its unit, and where the colours of its legend change.
_PEAK_MOTIONS = {
    "_gal": ("cm s-2", (1, 10, 25, 80, 250, 400, 800)),
    "_cm_s": ("cm s-1", (0.1, 1, 3, 10, 20, 50, 100)),
    "_cm": ("cm", (0.1, 0.3, 1, 3, 10, 30, 100)),
}
_TITLED_MEASURES = (INTENSITY, "pga_gal", "pgv_cm_s", "pgd_cm")


class Legend(NamedTuple):
    """How a layer is coloured. `breaks` are where the colours change, in the layer's unit."""

    kind: Literal["intensity", "probability", "count", "category", "rising", "falling"] = "rising"
    breaks: tuple[float, ...] = (0.01, 0.1, 1, 3, 10, 100, 1000)


@dataclass(frozen=True)
class Layer:
    """One variable of a store.

    Attributes:
        name: The variable's name.
        meaning: Its `long_name` in the store.
        units: In the form of the CF conventions.
        dtype: The type in which it is stored.
        step: An integer layer holds multiples of this.
        title: What a figure or the report calls it.
        legend: How it is coloured.
        only_wooden: Whether it has no value for a site whose house is not wooden.
    """

    name: str
    meaning: str
    units: str = "1"
    dtype: str = "float32"
    step: float | None = None
    title: str = field(default="", compare=False)
    legend: Legend = field(default=Legend(), compare=False)
    only_wooden: bool = field(default=False, compare=False)

    @property
    def fill(self) -> float:
        """What the sea holds."""
        return float("nan") if self.dtype == "float32" else -1


class Floor(NamedTuple):
    """Shaking too weak to matter: a median that stays under `intensity` when raised by `sigmas`."""

    intensity: float
    sigmas: float = 0


NO_FLOOR = Floor(float("-inf"))


@dataclass(frozen=True)
class Group:
    """Layers that are computed together.

    Attributes:
        layers: From the job's measures to the layers.
        values: An array for each layer: from an event's source, its estimates by measure and the
            model or, for layers of the sites, from the sites.
        floor: From a source and the model to the shaking at which all the layers are 0.
        scatter_of: From the job's measures to those whose scatter it needs.
        values_to_store: A quicker form of `values`, if there is one, that a store rounds the same.
        of_houses: Whether it is of damage to houses. For a list of sites, `values` is then called
            for the sites of each kind in turn, with that kind as the model's `house_kind`.
    """

    layers: Callable[[tuple[str, ...]], Sequence[Layer]]
    values: Callable[..., Iterable[NDArray]]
    floor: Callable[[Any, Any], Floor] = lambda source, model: NO_FLOOR
    scatter_of: Callable[[tuple[str, ...]], tuple[str, ...]] = lambda measures: ()
    values_to_store: Callable[..., Iterable[NDArray]] | None = None
    of_houses: bool = False


@cache
def group_named(name: str) -> Group:
    """The group in the module `name` of this folder."""
    return import_module(f"{__name__}.{name}").GROUP


PROBABILITY = Legend("probability")
_CATEGORY = Legend("category")


def probability_layer(name: str, meaning: str, title: Message) -> Layer:
    """A layer called `name`, kept in steps of 0.0001, with a `meaning` and a `title`."""
    return Layer(name, meaning, "1", "int16", 0.0001, title, PROBABILITY)


def for_each_class(layer: Layer, title_key: str, **fields: Any) -> tuple[Layer, ...]:
    """Copies of `layer` for JMA classes 1 to 7, each in place of `{}`.

    They are titled by the message `title_key`, with the class and any other `fields`.
    """
    *lower, highest = (
        Message(f"layers.{key[1:]}", number=key[0]) if key.endswith(("lower", "upper")) else key
        for key in CLASS_KEYS[1:]
    )
    titles = [*(Message("layers.or_higher", level=level) for level in lower), highest]
    return tuple(
        replace(
            layer,
            name=layer.name.format(key),
            meaning=layer.meaning.format(name),
            title=Message(title_key, level=title, **fields),
        )
        for key, name, title in zip(CLASS_KEYS[1:], CLASS_NAMES[1:], titles, strict=True)
    )


def class_layers(years: int) -> tuple[Layer, ...]:
    """The probability of reaching each of the JMA classes 1 to 7 in so many `years`."""
    meaning = f"probability of JMA class {{}} or higher in {years} years"
    layer = Layer(f"p{years}_class_{{}}", meaning, legend=PROBABILITY)
    return for_each_class(layer, "layers.class_in_years", years=years)


@cache
def median_layer(measure: str) -> Layer:
    """The layer of an event's median of `measure`, such as `intensity` or `pga_gal`."""
    title = Message(f"layers.{measure}") if measure in _TITLED_MEASURES else measure
    if measure == INTENSITY:
        meaning = "JMA instrumental intensity"
        return Layer(measure, meaning, "1", "int16", 0.01, title, Legend("intensity"))
    for ending, (units, breaks) in _PEAK_MOTIONS.items():
        if measure.endswith(ending):
            legend = Legend(breaks=breaks)
            return Layer(measure, f"median {measure}", units, title=title, legend=legend)
    return Layer(measure, f"median {measure}", title=title)


@cache
def envelope_layer(measure: str) -> Layer:
    """The layer of each cell's greatest median of `measure`, over all events."""
    layer = median_layer(measure)
    key = "layers.max_intensity" if measure == INTENSITY else "layers.greatest"
    meaning, title = f"greatest {layer.meaning} of all events", Message(key, measure=layer.title)
    return replace(layer, name=f"max_{measure}", meaning=meaning, title=title)


def category_layer(name: str, meaning: str, dtype: str = "int16") -> Layer:
    """A layer called `name`, of type `dtype`, whose numbers stand for what `meaning` says."""
    return Layer(name, meaning, dtype=dtype, title=Message(f"layers.{name}"), legend=_CATEGORY)


MAX_INTENSITY = envelope_layer(INTENSITY)
MAX_EVENT = category_layer("max_event", "position along event of the strongest event", "int32")
SITE_SOURCE = category_layer("site_source", "where the site term came from")
PREFECTURE = category_layer("prefecture", "JIS X 0401 prefecture code, or 0 if unknown")
COUNTS = for_each_class(
    Layer(
        "count_class_{}",
        "events whose median reaches JMA class {}",
        dtype="int32",
        legend=Legend("count", (1, 2, 5, 10, 30, 100, 1000)),
    ),
    "layers.count_class",
)
RATES = for_each_class(
    Layer(
        "rate_class_{}",
        "yearly rate of JMA class {} or higher",
        units="year-1",
        legend=Legend(breaks=(0.0001, 0.0003, 0.001, 0.003, 0.01, 0.1, 1)),
    ),
    "layers.rate_class",
)
HAZARD = class_layers(HAZARD_YEARS)


@dataclass(frozen=True)
class LayerSet:
    """The layers that one job writes.

    Attributes:
        measures: Intensity, if the relation gives it, is the first.
        optional: The names of the optional groups that were asked for.
        rates: Whether every event has a yearly rate, so that `RATES` and `HAZARD` are written.
        summary: Whether the maps of single events are left out, and `COUNTS` written.
        horizon: What a hazard map is asked for. It has that one's layers, and no envelope.
        of_loss: A loss job's layers, which it has in place of the envelope.
    """

    measures: tuple[str, ...] = (INTENSITY,)
    optional: tuple[str, ...] = ()
    rates: bool = False
    summary: bool = False
    horizon: "Horizon | None" = None
    of_loss: tuple[Layer, ...] = ()

    @property
    def has_intensity(self) -> bool:
        return self.measures[0] == INTENSITY

    def event_groups(self) -> list[Group]:
        """The groups that are computed for each event."""
        asked = [name for name in OPTIONAL_EVENT_LAYERS if name in self.optional]
        names = ["medians", *["damage"] * self.has_intensity, *asked]
        return [] if self.summary else [*map(group_named, names)]

    def site_groups(self) -> list[Group]:
        """The groups that describe the sites."""
        return [group_named(name) for name in OPTIONAL_SITE_LAYERS if name in self.optional]

    def event_layers(self) -> list[Layer]:
        """The layers with a map for each event."""
        return [layer for group in self.event_groups() for layer in group.layers(self.measures)]

    def catalog_layers(self) -> list[Layer]:
        """The layers with one map for the whole catalog."""
        of_events = [
            *map(envelope_layer, self.measures),
            MAX_EVENT,
            *(COUNTS if self.summary and self.has_intensity else ()),
            *(RATES + HAZARD if self.rates else ()),
        ]
        return [
            *(self.horizon.layers() if self.horizon else self.of_loss or of_events),
            *(layer for group in self.site_groups() for layer in group.layers(self.measures)),
            SITE_SOURCE,
            PREFECTURE,
        ]


@cache
def declared(name: str) -> Layer:
    """The declaration of the layer `name`, for its title and legend, which a store lacks."""
    from gridcalc.model.layers.hazard import hazard_layer
    from gridcalc.model.layers.loss import loss_layer

    if layer := hazard_layer(name) or loss_layer(name):
        return layer
    measure = name.removeprefix("max_").removesuffix("_sigma_log10")
    optional = OPTIONAL_EVENT_LAYERS + OPTIONAL_SITE_LAYERS
    # Any other name is taken for a measure, as a plug-in may have its own.
    for measures in ((INTENSITY,), (measure,)):
        every = LayerSet(measures, optional, rates=True)
        for layer in (*every.event_layers(), *every.catalog_layers(), *COUNTS):
            if layer.name == name:
                return layer
    return median_layer(name)
