"""Stations to the effect of tunnels, mines and shafts."""
