"""From a laser scan to columns of air."""
