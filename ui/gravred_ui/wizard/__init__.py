"""The density wizard. Its steps edit the project's own estimates, so whatever is done in it can be undone."""
