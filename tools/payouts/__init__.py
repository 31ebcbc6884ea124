"""The fit of household insurance's grades to real payouts. tools/fit_payouts.py runs it."""
