"""Readings to gravity: tides, setups, drift and the network adjustment."""
