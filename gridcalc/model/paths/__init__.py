"""The lengths between a source and its sites."""
