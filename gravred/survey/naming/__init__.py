"""When rows that share a name are one station, and when they are several."""
