"""Fetching and checking the official data, which only `gridcalc data get` does."""
