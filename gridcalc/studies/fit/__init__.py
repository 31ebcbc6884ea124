"""Scoring relations against observed intensities, and fitting them."""
