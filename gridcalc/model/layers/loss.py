"""The layers of a loss job's map, which has only the cells that hold the portfolio."""

from collections.abc import Collection

from gridcalc.messages import Message
from gridcalc.model.layers import Layer, Legend

# By whether the events have rates, and whether the portfolio is a census.
_NAMES = {
    (True, False): ("mean_annual_loss", "annual_loss_ratio", "portfolio_value"),
    (False, False): ("mean_loss", "loss_ratio", "portfolio_value"),
    (True, True): ("mean_annual_collapsed", "annual_collapsed_ratio", "portfolio_houses"),
    (False, True): ("mean_collapsed", "collapsed_ratio", "portfolio_houses"),
}
_MONEY = Legend(breaks=(1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9))
_VALUE = Legend(breaks=(1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12))
_HOUSES_LOST = Legend(breaks=(0.001, 0.01, 0.03, 0.1, 0.3, 1, 10))
_HOUSES = Legend(breaks=(1, 10, 30, 100, 300, 1000, 3000))
_YEARLY_RATIO = Legend(breaks=(1e-5, 1e-4, 2e-4, 5e-4, 1e-3, 2e-3, 5e-3))
_RATIO = Legend(breaks=(1e-4, 1e-3, 0.01, 0.03, 0.1, 0.2, 0.5))


def loss_layers(has_rates: bool, is_census: bool) -> tuple[Layer, Layer, Layer]:
    """Each cell's mean loss, that as a share of its value, and its value.

    Args:
        has_rates: Whether the loss is yearly. Otherwise it is that of all the scenarios.
        is_census: Whether it is in houses collapsed, and not in the portfolio's money.
    """
    units, when = ("year-1", "a year") if has_rates else ("1", "in all events")
    what, held = ("houses collapsed", "houses") if is_census else ("loss", "value")
    of_ratio = _YEARLY_RATIO if has_rates else _RATIO
    layers = (
        (f"mean {what} {when}", units, _HOUSES_LOST if is_census else _MONEY),
        (f"mean {what} {when}, as a share of the {held}", units, of_ratio),
        (f"the portfolio's {held}", "1", _HOUSES if is_census else _VALUE),
    )
    mean, ratio, value = (
        Layer(name, meaning, unit, title=Message(f"layers.{name}"), legend=legend)
        for name, (meaning, unit, legend) in zip(_NAMES[has_rates, is_census], layers, strict=True)
    )
    return mean, ratio, value


def loss_layers_among(names: Collection[str]) -> tuple[Layer, ...]:
    """The `loss_layers` of the map whose layers have these `names`, or none for another kind."""
    return next((loss_layers(*kind) for kind, own in _NAMES.items() if own[0] in names), ())


def loss_layer(name: str) -> Layer | None:
    """The layer with this `name` in some loss job's map, or None if no such map has one."""
    every = (layer for kind in _NAMES for layer in loss_layers(*kind))
    return next((layer for layer in every if layer.name == name), None)
