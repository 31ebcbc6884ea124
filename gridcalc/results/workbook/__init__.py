"""The Excel workbook of a damage estimate. document.py writes it."""
