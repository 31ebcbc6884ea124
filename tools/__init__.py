"""Scripts that build and measure the bundled data. Run them as `python -m tools.NAME`."""
