"""The Readings page: what the meters recorded, and the edits to it."""
