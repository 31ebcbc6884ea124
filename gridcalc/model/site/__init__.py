"""Sites and their ground."""
