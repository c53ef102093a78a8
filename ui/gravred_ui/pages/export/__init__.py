"""The Export page: one project's outputs, and batches."""
