"""Terrain effects where density varies from place to place and with depth."""
