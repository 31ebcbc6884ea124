"""What the service lets its jobs do, and how their inputs reach it. No Prefect here."""
