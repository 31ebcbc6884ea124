"""Analyses other than maps: fitting and scoring relations, strong-motion records, and soil."""
