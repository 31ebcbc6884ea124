"""The A4 sheet that every printed map shares. `page.py` lays it out."""
