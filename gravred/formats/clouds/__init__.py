"""Point clouds, read a chunk at a time."""
