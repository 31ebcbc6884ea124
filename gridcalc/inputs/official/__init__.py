"""Official datasets that cannot be bundled: their addresses, and the cache of downloads."""
