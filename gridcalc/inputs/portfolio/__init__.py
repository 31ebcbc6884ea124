"""Reads portfolios of buildings, and loss curves. `reader.py` tells the formats apart."""
