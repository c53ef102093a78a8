"""Stations to the effect of the ground: DEM stack, kernels, methods and density models."""
