"""A job from its configuration to its published store. No Prefect here."""
