"""Physical constants and conventions. Units: mGal, metres, degrees, kg/m3; gravity is positive downward."""

import math
from typing import Final

GRAVITATIONAL_CONSTANT: Final = 6.6743e-11
"""m3 / (kg s2), CODATA 2018."""
MGAL_PER_SI: Final = 1e5
UNIT_DENSITY: Final = 1000.0
"""A unit effect is the attraction of rock of this density."""
UNIT_ATTRACTION: Final = GRAVITATIONAL_CONSTANT * UNIT_DENSITY * MGAL_PER_SI
"""Turns a geometric integral, in metres, into a unit effect in mGal."""
UNIT_SLAB: Final = 2 * math.pi * UNIT_ATTRACTION
"""Unit effect of an infinite slab, mGal per metre of thickness."""

EARTH_RADIUS: Final = 6_371_000.0
CAP_RADIUS: Final = 166_735.0
"""The outer edge of Hayford and Bowie's zone O, measured along sea level."""
NORMAL_GRADIENT: Final = 0.3086
"""Decrease of gravity with height in free air, mGal/m."""
ABSOLUTE_GRAVITY: Final = (970_000.0, 990_000.0)
"""mGal; wider than any value on or in the Earth's crust. Smaller values are relative."""

STANDARD_DENSITY: Final = 2670.0
SEA_WATER_DENSITY: Final = 1030.0

METRES_PER_UNIT: Final = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "us-ft": 1200 / 3937}
