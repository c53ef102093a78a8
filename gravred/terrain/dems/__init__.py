"""One DEM at a time: where its cells lie, its heights, its voids and its outline."""
