"""Source models for hazard: J-SHIS's files, catalogs with rates, and histories of earthquakes."""
