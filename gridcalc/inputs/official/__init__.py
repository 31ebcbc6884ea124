"""Official data that may not ship: what there is, and where the downloads are kept."""
