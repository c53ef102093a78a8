"""Normal gravity to the complete Bouguer anomaly."""
