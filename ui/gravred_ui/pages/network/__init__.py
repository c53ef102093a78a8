"""The Network page: datums, drift, ties and the verdict of the tests."""
