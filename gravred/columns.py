"""The columns of gravred's tables: their exact names, labels, units and written precision."""

from dataclasses import dataclass
from typing import Final


@dataclass(frozen=True)
class Column:
    """How a column is shown. Files get `decimals` places; the window and the report get `shown`."""

    title: str
    unit: str = ""
    decimals: int = 6
    shown: int = 3

    @property
    def label(self) -> str:
        """The title with its unit, for a heading or an axis."""
        return f"{self.title} ({self.unit})" if self.unit else self.title


def _mgal(title: str) -> Column:
    return Column(title, "mGal")


def _metres(title: str, shown: int = 3) -> Column:
    return Column(title, "m", 4, shown)


def _density(title: str) -> Column:
    return Column(title, "kg/m³", 2, 0)


COLUMNS: Final[dict[str, Column]] = {
    "lon": Column("Longitude", "°", 9, 6),
    "lat": Column("Latitude", "°", 9, 6),
    "x": Column("x", "", 9, 2),
    "y": Column("y", "", 9, 2),
    "height": _metres("Height"),
    "height_sd": _metres("Height SD"),
    "sensor_height": _metres("Sensor height"),
    "instrument_height": _metres("Instrument height"),
    "gradient": Column("Gradient", "mGal/m", 6, 4),
    "gradient_sd": Column("Gradient SD", "mGal/m", 6, 4),
    "reading": _mgal("Reading"),
    "sd": _mgal("SD"),
    "meter_tide": _mgal("Meter's tide"),
    "tide": _mgal("Tide"),
    "residual": _mgal("Residual"),
    "loading": _mgal("Ocean loading"),
    "pressure_correction": _mgal("Pressure correction"),
    "height_correction": _mgal("Height correction"),
    "corrected": _mgal("Corrected reading"),
    "reading_height": _metres("Sensor above the mark"),
    "drift": _mgal("Drift"),
    "redundancy": Column("Redundancy", "", 4, 2),
    "tilt_x": Column("Tilt X", "″", 2, 1),
    "tilt_y": Column("Tilt Y", "″", 2, 1),
    "pressure": Column("Air pressure", "hPa", 2, 1),
    "gravity": _mgal("Gravity"),
    "gravity_sd": _mgal("Gravity SD"),
    "normal_gravity": _mgal("Normal gravity"),
    "free_air_correction": _mgal("Free-air correction"),
    "atmospheric_correction": _mgal("Atmospheric correction"),
    "free_air_anomaly": _mgal("Free-air anomaly"),
    "bouguer_correction": _mgal("Bouguer correction"),
    "simple_bouguer_anomaly": _mgal("Simple Bouguer anomaly"),
    "nte": _mgal("Topography's unit effect"),
    "nte_sd": _mgal("Topography's unit effect SD"),
    "nte_gradient": Column("Unit effect's change with height", "mGal/m", 6, 4),
    "geoid_height": _metres("Geoid height"),
    "water_effect": _mgal("Sea's unit effect"),
    "terrain_correction": _mgal("Terrain correction"),
    "terrain_correction_sd": _mgal("Terrain correction SD"),
    "dem_misfit": _metres("DEM misfit", 2),
    "dem_coverage": Column("DEM coverage", "m", 1, 0),
    "excavation": _mgal("Cavities' unit effect"),
    "tunnel_azimuth": Column("Tunnel's azimuth", "°", 1, 0),
    "reach_back": _metres("Cavity's reach back", 0),
    "reach_ahead": _metres("Cavity's reach ahead", 0),
    "complete_bouguer_anomaly": _mgal("Complete Bouguer anomaly"),
    "complete_bouguer_anomaly_sd": _mgal("Complete Bouguer anomaly SD"),
    "terrain_east": _mgal("Terrain's pull to the east"),
    "terrain_north": _mgal("Terrain's pull to the north"),
    "terrain_potential": Column("Terrain's potential", "m²/s²", 6, 4),
    "helmert_anomaly": _mgal("Helmert anomaly"),
    "indirect_effect": Column("Indirect effect", "m", 6, 4),
    "terrain_correction_model": _mgal("Terrain correction, density model"),
    "dtc": _mgal("Model minus constant density"),
    "topographic_effect_model": _mgal("Topographic effect, density model"),
    "geoid_change": Column("Geoid change", "m", 6, 4),
    "offset": _metres("Horizontal offset", 2),
    "density": _density("Density"),
    "density_sd": _density("Density SD"),
    "density_classical": _density("Classical density"),
    "density_uncorrected": _density("Classical density, no terrain"),
    "density_sd_gravity": Column("SD from gravity", "kg/m³", 2, 1),
    "density_sd_height": Column("SD from heights", "kg/m³", 2, 1),
    "density_sd_terrain": Column("SD from terrain", "kg/m³", 2, 1),
    "density_sd_offset": Column("SD from offset", "kg/m³", 2, 1),
    "height_lower": _metres("Lower height"),
    "height_upper": _metres("Upper height"),
    "height_difference": _metres("Height difference"),
    "gravity_difference": _mgal("Gravity difference"),
    "free_air_effect": _mgal("Free-air effect"),
    "nte_upper": _mgal("Topography's unit effect, upper"),
    "nte_lower": _mgal("Topography's unit effect, lower"),
    "excavation_upper": _mgal("Cavities' unit effect, upper"),
    "excavation_lower": _mgal("Cavities' unit effect, lower"),
    "correction_upper": _mgal("Classical terrain correction, upper"),
    "correction_lower": _mgal("Classical terrain correction, lower"),
    "relief": _metres("Relief", 1),
    "distance": _metres("Distance", 0),
    "residual_rms": _mgal("Residual rms"),
    "unit_effect": _mgal("Unit effect of the rock"),
    "anomaly": _mgal("Free-air anomaly"),
    "anomaly_detrended": _mgal("Free-air anomaly less trend"),
    "regional": _mgal("Regional trend"),
    "fitted": _mgal("Fitted anomaly"),
    "bouguer_anomaly": _mgal("Bouguer anomaly less trend"),
    "volume": Column("Volume", "m³", 2, 0),
    "density_low": _density("95 % interval from"),
    "density_high": _density("95 % interval to"),
    "drift_rate": Column("Drift rate", "mGal/h", 6, 4),
    "drift_rate_sd": Column("Drift rate SD", "mGal/h", 6, 4),
    "closure": _mgal("Closure"),
    "rms": _mgal("Residual rms"),
    "tare": _mgal("Tare"),
    "tare_sd": _mgal("Tare SD"),
    "scale": Column("Scale factor", "", 9, 6),
    "scale_sd": Column("Scale factor SD", "", 9, 6),
    "tau": Column("Tau", "", 3, 1),
}


def column(name: str) -> Column:
    """A column's description. One that is not listed is titled by its name and keeps its digits."""
    return COLUMNS.get(name) or Column(name.replace("_", " ").capitalize(), decimals=9)
