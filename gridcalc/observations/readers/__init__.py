"""Readers of observed intensities: tables, JMA's bulletins and JMA's telegrams."""

from gridcalc.observations.readers.sets import Observations, read_observations

__all__ = ["Observations", "read_observations"]
