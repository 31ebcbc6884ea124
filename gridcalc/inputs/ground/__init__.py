"""Readers of ground files, lists of sites and lists of mesh cells."""

from gridcalc.inputs.ground.layers import read_site_layer
from gridcalc.inputs.ground.lists import read_mesh, read_sites

__all__ = ["read_mesh", "read_site_layer", "read_sites"]
