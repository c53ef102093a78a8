"""The page Stations and terrain: the editable list, the map, and the terrain's settings."""
