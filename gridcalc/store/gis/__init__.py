"""The files by which a GIS opens a store, and the colours that all our maps share."""
