"""Work beside the maps: fitting relations, strong-motion records and soil columns."""
