"""Writes the rows of `predict` as CSV, a workbook, a GeoPackage or Parquet."""
