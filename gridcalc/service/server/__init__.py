"""The Prefect server that we start, and what we put in front of it."""
