"""The fast terrain sum: a pyramid of moments far from the station, Gauss points near it."""
