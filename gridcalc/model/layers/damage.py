"""The layers of damage to wooden houses at the median intensity: Takai's and official grades."""

import numpy as np

from gridcalc.messages import Message
from gridcalc.model.arrays import Singles
from gridcalc.model.damage import GRADES, TAIL_SIGMAS, damage_probabilities
from gridcalc.model.layers import PROBABILITY, Floor, Group, Layer, probability_layer
from gridcalc.model.losses.curves import STEPS_PER_UNIT, chance_table, chances_at
from gridcalc.model.losses.stock import WOODEN
from gridcalc.model.relations import Estimate
from gridcalc.model.scale import INTENSITY
from gridcalc.model.shaking import Model
from gridcalc.model.source import Source

DAMAGE = tuple(
    probability_layer(
        f"damage_{grade}",
        f"probability of damage grade {grade.upper()} or worse",
        Message("layers.damage", grade=grade.upper()),
    )
    for grade in GRADES
)
# Floats, as a city's count rests on chances under the others' step.
OFFICIAL_DAMAGE = tuple(
    Layer(
        name,
        f"probability that a wooden house is rated {rating}",
        title=Message(f"layers.{name}"),
        legend=PROBABILITY,
    )
    for name, rating in {
        "damage_collapsed": "collapsed (zenkai)",
        "damage_half_or_worse": "half collapsed (hankai) or worse",
    }.items()
)


def _values(source: Source, estimates: dict[str, Estimate], model: Model) -> list[Singles]:
    intensity = estimates[INTENSITY].median
    official = chances_at(intensity, _chance_table(source, model))
    return [*damage_probabilities(intensity, model.fragility), *official]


def _floor(source: Source, model: Model) -> Floor:
    # No grade is likelier than the lightest. The last step keeps clear of rounding.
    median, sigma = model.fragility[0]
    official = (int(np.argmax(_chance_table(source, model)[-1] > 0)) - 1) / STEPS_PER_UNIT
    return Floor(min(median - TAIL_SIGMAS * sigma, official) - 1 / STEPS_PER_UNIT)


def _chance_table(source: Source, model: Model) -> Singles:
    return chance_table(
        model.curves, WOODEN, model.curves.adjustment(source, model.coverage(source))
    )


GROUP = Group(lambda measures: DAMAGE + OFFICIAL_DAMAGE, _values, _floor)
