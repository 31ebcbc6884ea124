"""Earthquake catalogs in, 1-km maps of JMA seismic intensity and damage out."""

from gridcalc._version import __version__
from gridcalc.errors import InputError

__all__ = ["InputError", "__version__"]
