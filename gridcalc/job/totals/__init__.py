"""Totals: what workers add up over events. Each is a module here, and a line in `Plan.totals`."""
