"""The parts of `tools.fit_national`."""
