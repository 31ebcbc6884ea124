"""The Zarr store: writing, publishing, checking and reading it."""
