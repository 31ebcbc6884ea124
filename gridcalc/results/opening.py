"""Opens a store for a command, cut to the region that the user chose."""

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.chosen import Sources, held_notes
from gridcalc.inputs.scenario import RegionChoice
from gridcalc.messages import Message
from gridcalc.store.maps import Maps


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
