"""The layers of the probability that an event reaches each JMA class."""

from gridcalc.model.arrays import Singles
from gridcalc.model.damage import TAIL_SIGMAS, class_probabilities
from gridcalc.model.layers import PROBABILITY, Floor, Group, Layer, for_each_class
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.bend import bend_of
from gridcalc.model.scale import CLASS_LIMITS, INTENSITY, ROUNDING_ALLOWANCE
from gridcalc.model.shaking import Model
from gridcalc.model.source import Source

CLASS_PROBABILITY = for_each_class(
    Layer(
        "p_class_{}", "probability of JMA class {} or higher", "1", "int16", 0.0001, "", PROBABILITY
    ),
    "layers.p_class",
)
# Under this, even class 1 has a probability of 0.
UNFELT = Floor(CLASS_LIMITS[0] - ROUNDING_ALLOWANCE, TAIL_SIGMAS)


def _values(source: Source, estimates: dict[str, Estimate], model: Model) -> Singles:
    return class_probabilities(*estimates[INTENSITY], bend_of(estimates[INTENSITY]))


GROUP = Group(
    layers=lambda measures: CLASS_PROBABILITY,
    values=_values,
    floor=lambda source, model: UNFELT,
    scatter_of=lambda measures: (INTENSITY,),
)
