"""The terrain methods of the literature: prisms, ring compartments, cone sections and Gauss quadrature."""
