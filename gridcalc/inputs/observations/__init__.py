"""Readers of observed intensities: tables, JMA's bulletins and JMA's telegrams."""

from gridcalc.inputs.observations.sets import Observations, read_observations

__all__ = ["Observations", "read_observations"]
