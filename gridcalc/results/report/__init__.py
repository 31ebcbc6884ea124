"""Figures of a store, and the one-page report."""
