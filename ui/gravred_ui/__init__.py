"""The gravred window."""
