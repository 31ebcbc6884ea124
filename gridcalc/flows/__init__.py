"""Prefect flows. No science here, and no Prefect anywhere else."""
