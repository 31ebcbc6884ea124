"""The JIS X 0410 1-km mesh: codes, the cells of a job, and tiles."""
