"""Earthquake catalogs, from files, folders and URLs."""
