"""Japan's standard mesh (JIS X 0410): codes, the raster of a job, its tiles, and land."""
