"""The settings model, the project file and the cached pipeline."""
