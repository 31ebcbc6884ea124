"""Tells the operator of failures and strong shaking, through Prefect's notification blocks."""
