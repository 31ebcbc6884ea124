"""The Zarr store: writing, publishing, checking and opening it."""
