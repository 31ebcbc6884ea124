"""Earthquake catalogs."""
