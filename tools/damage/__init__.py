"""The fit of the curves of the official grades."""
