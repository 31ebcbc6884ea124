"""Observed intensities."""
