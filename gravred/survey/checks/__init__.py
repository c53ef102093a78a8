"""Field checks: what can be seen in the readings before any adjustment."""
