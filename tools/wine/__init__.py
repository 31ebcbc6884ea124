"""A smoke test of the wheel on Windows' Python, under Wine: `python -m tools.wine`."""
