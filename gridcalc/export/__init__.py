"""Getting results out of a store: files for a GIS or a spreadsheet, look-ups and comparisons."""
