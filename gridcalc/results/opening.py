"""Opens a store for a command, with the region and the files that the user chose."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.chosen import Sources, held_notes
from gridcalc.inputs.scenario import RegionChoice
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.messages import Message
from gridcalc.store.maps import Maps


def chosen(
    region: RegionChoice, given: Mapping[str, Any], config: str | PathLike[str] | None
) -> tuple[RegionChoice, Sources]:
    """A command's region, and what it is to count. Raises InputError.

    Args:
        given: Those fields of `Sources` that the command takes, each None unless it is given.
        config: A scenario file, whose region and `products` supply what is not given.
    """
    if config:
        scenario = load_scenario(config)
        region = region if any(region) else scenario.region
        own = scenario.products.model_dump() if scenario.products else {}
        given = {name: own.get(name) if value is None else value for name, value in given.items()}
    return region, Sources.checked(**given)


def open_maps(store: str, region: RegionChoice, sources: Sources) -> Maps:
    """The store's maps. A ward of the `region` is looked up in the boundaries of `sources`."""
    maps = Maps(store)
    if not any(region):
        return maps
    if maps.is_loss:
        raise InputError(Message("region.loss_is_fixed"), maps.shown)
    from gridcalc.inputs.regions.reader import read_region

    with held_notes():  # They are given when the areas are counted.
        listed = sources.areas()
    return maps.within(read_region(region, listed))
