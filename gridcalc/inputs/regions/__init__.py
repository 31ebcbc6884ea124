"""The region that a user chose, by the names or codes of places or as polygons."""
