"""One module per meter: the lines of its file to the reading table."""
