"""Estimators of rock density."""
