"""The Anomalies page: a map and a profile of any column, every correction, and the density slider."""
