"""Readers of the exposure (people and houses by cell), of damage curves, and of municipalities."""
