"""A store's layers as files for a GIS or a spreadsheet."""
