"""Reduce field gravity surveys: readings to Bouguer anomalies and rock density."""

__version__ = "1.0.0"
