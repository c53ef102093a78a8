"""Bytes to tables, grids and point clouds. Knows no physics."""
