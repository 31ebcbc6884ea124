"""Probabilistic hazard: how likely each intensity is, from every earthquake that may happen.

source_model.py   what the readers give
sources.py        the same, ready for the relations
background.py     the two short cuts: far points are merged, and fewer magnitudes are taken
ruptures.py       a source's earthquakes, each through `shake`
exceedance.py     from a median and a scatter to the chance of each intensity
curves.py         from those chances to hazard curves, and what is read from them
    disaggregation.py which earthquakes give one place its hazard
"""
