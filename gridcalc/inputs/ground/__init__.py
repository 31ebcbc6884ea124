"""Ground files, lists of sites and lists of mesh cells."""
