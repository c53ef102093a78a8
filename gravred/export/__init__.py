"""Tables, grids and the report."""
