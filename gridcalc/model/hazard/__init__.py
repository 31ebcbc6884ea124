"""Probabilistic hazard: how likely each intensity is, from every earthquake that may happen."""
