"""Settings of the reduction."""

from typing import Literal

from gravred.constants import STANDARD_DENSITY
from gravred.options import Density, Options, setting

NormalFormula = Literal["grs80", "wgs84", "grs67", "igf1930"]


class ReductionOptions(Options):
    """How gravity becomes anomalies."""

    density: Density = setting(STANDARD_DENSITY, "Density", "Of the rock above sea level.", unit="kg/m³")
    density_origin: str = setting("", "Origin of the density", "How it was obtained; the report quotes this.")
    normal: NormalFormula = setting("grs80", "Normal gravity", "The formula for gravity on the ellipsoid.")
    free_air: Literal["second-order", "linear"] = setting(
        "second-order",
        "Free-air correction",
        "Second order in height and varying with latitude, or 0.3086 mGal/m.",
    )
    bouguer: Literal["cap", "slab"] = setting(
        "cap", "Bouguer correction", "A spherical cap to 166.735 km, or an infinite flat slab."
    )
    atmosphere: bool = setting(True, "Atmospheric correction", "Allow for the air above the station.")

    def with_density(self, density: float, origin: str = "") -> "ReductionOptions":
        """Another density. The old one's origin goes with it."""
        return self.replace(density=density, density_origin=origin)
