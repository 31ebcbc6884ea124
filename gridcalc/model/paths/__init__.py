"""Distances and ray lengths from an earthquake to its sites. `Paths` in lengths.py has them all."""
