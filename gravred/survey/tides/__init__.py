"""The tide of the solid Earth, and ocean loading."""
