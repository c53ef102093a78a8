"""The headings under which people keep the columns of station lists and field books."""

from dataclasses import replace

from gravred.columns import COLUMNS
from gravred.formats.cells.fields import Field, Quantity


def _field(
    name: str, quantity: Quantity, aliases: str = "", fallbacks: str = "", must: bool = False
) -> Field:
    return Field(name, quantity, tuple(aliases.split()), must, tuple(fallbacks.split()))


def _joined(starts: str, endings: str) -> str:
    return " ".join(f"{start}_{ending}" for start in starts.split() for ending in endings.split())


_ERRORS = "sd std stdev stddev sigma error err rms uncertainty"
_NAME = "stn sta estacion estacao stazione stanica stacja станция"
_OTHER_NAMES = (
    f"{_joined('station stn sta site point', 'id name no number num nr code')} site point stat punkt "
    "punkt_nr punto ponto bod пункт pt pt_id name benchmark mark nom nombre id label"
)
ELLIPSOIDAL = (
    f"{_joined('ellipsoidal ellipsoid ellip ell', 'height ht hgt h elevation')} height_above_ellipsoid hae "
    f"{_joined('height elevation elev h', 'ellipsoidal ellipsoid ellip ell')}"
)
_INSTRUMENT = "instrument instr inst gravimeter"
_ELEVATION = "elevation elev station_elevation ground_elevation"
_HEIGHT = (
    f"{_ELEVATION} {_joined('sea_level orthometric ortho normal msl', 'height ht')} h_ortho station_height "
    "ground_height höhe hoehe výška nadmorská_výška cota quota elevacion elevasi "
    "altura_ortométrica wysokość высота"
)
_LINE = _field("line", "text", "line_no line_number line_id line_name")
_LON = _field(
    "lon",
    "longitude",
    "longitude long lng longitud longitudine долгота",
    "gps_lon gps_long lon_d long_d länge laenge",
)
_LAT = _field("lat", "latitude", "latitude latitud latitudine широта", "gps_lat lat_d breite")
_ANGLE_PARTS = (
    _field("lat_minutes", "number", _joined("lat latitude", "min minute minutes")),
    _field("lat_seconds", "number", _joined("lat latitude", "sec second seconds")),
    _field("lat_hemisphere", "text", _joined("lat latitude", "hem hemisphere dir ref") + " ns"),
    _field("lon_minutes", "number", _joined("lon long longitude", "min minute minutes")),
    _field("lon_seconds", "number", _joined("lon long longitude", "sec second seconds")),
    _field("lon_hemisphere", "text", _joined("lon long longitude", "hem hemisphere dir ref") + " ew"),
)
_PLANE = (
    _field(
        "x",
        "coordinate",
        f"easting eastings east rechtswert x_utm {_joined('utm', 'e x east easting')}",
        "x_coord",
    ),
    _field(
        "y",
        "coordinate",
        f"northing northings north hochwert y_utm {_joined('utm', 'n y north northing')}",
        "y_coord",
    ),
)

_STATION_INPUTS = (
    _field("station", "name", _NAME, _OTHER_NAMES),
    _LON,
    _LAT,
    _field(
        "height",
        "length",
        _HEIGHT,
        f"altitude alt altura altitud z h hgt ht rl ele gps_elevation gps_elev {ELLIPSOIDAL}",
    ),
    *_PLANE,
    _field(
        "gravity",
        "gravity",
        f"{_joined('observed obs absolute abs', 'gravity grav g')} {_joined('gravity grav g', 'obs abs')}",
        "adjusted_gravity measured_gravity gravity_value gravedad_observada grav g og schwere gravedad",
    ),
    _field("gravity_sd", "gravity", f"{_joined('gravity grav g', _ERRORS)} {_joined(_ERRORS, 'gravity g')}"),
    _field(
        "height_sd",
        "length",
        f"{_joined('height elevation elev h z', _ERRORS)} {_joined(_ERRORS, 'height h z')}",
    ),
    _field("sensor_height", "length", "sensor_ht sensor_hgt height_of_sensor"),
    _field("gradient", "gradient", "vertical_gradient gravity_gradient vgg"),
    _field("nte", "gravity"),
    _field("excavation", "gravity"),
    _field("terrain_correction", "gravity", "terrain_corr terr_corr", "tc"),
    _field("kind", "text", "station_kind"),
    _field("pair", "name"),
    _LINE,
    *_ANGLE_PARTS,
)
STATION_FIELDS = (
    *_STATION_INPUTS,
    *(Field(name, "result") for name in COLUMNS if all(name != field.name for field in _STATION_INPUTS)),
)

BOOK_FIELDS = (
    _field("station", "name", _NAME, _OTHER_NAMES, must=True),
    _field(
        "time",
        "time",
        "date_time date_and_time timestamp utc utc_time local_time gmt zeit uhrzeit heure hora čas время "
        "yymmddhhmm yyyymmddhhmm yyyymmddhhmmss",
        "clock hhmm hhmmss reading_time start_time epoch",
    ),
    _field(
        "reading",
        "gravity",
        f"{_joined('meter gravimeter instrument gravity grav', 'reading')} "
        "rdg lectura lecture ablesung messwert",
        "raw_reading gravity grav g observed_gravity obs_g g_obs relative_gravity mgal value",
    ),
    _field("date", "time", "fecha data дата utc_date local_date yymmdd yyyymmdd", "datum"),
    _field(
        "dial",
        "number",
        "counter dial_reading counter_reading dial_units counter_units "
        + _joined(
            "reading meter_reading", "dial counter cu div divisions scale_div dial_units counter_units"
        ),
    ),
    _field(
        "sd",
        "gravity",
        f"standard_deviation std stdev stddev sigma {_joined('reading', _ERRORS)}",
        "error err",
    ),
    _field(
        "meter",
        "name",
        "gravimeter instrument meter_id meter_name meter_no meter_serial",
        "serial serial_number",
    ),
    _field("loop", "name", "loop_id loop_no loop_number loop_name"),
    _LINE,
    _field("tare", "flag"),
    _field("used", "flag", "use enabled active"),
    _field(
        "instrument_height",
        "length",
        f"{_joined(_INSTRUMENT, 'height ht hgt h')} {_joined('height height_of h', _INSTRUMENT)} "
        "meter_height meter_ht height_of_meter instrumentenhöhe gerätehöhe altura_instrumento",
        "sensor_height sensor_ht hi ih",
    ),
    _field("height_reference", "text"),
    _field(
        "pressure",
        "pressure",
        "air_pressure atmospheric_pressure barometric_pressure luftdruck",
        "press baro",
    ),
    _field("meter_tide", "gravity"),
    _field("tide", "gravity", "tide_correction tide_corr tidal_correction earth_tide"),
    _LON,
    _LAT,
    *_ANGLE_PARTS,
    *(replace(field, incidental=True) for field in _PLANE),
    _field("height", "length", _ELEVATION, "altitude alt"),
    _field("year", "number", "yr yyyy yy jahr"),
    _field("month", "text", "mon mo monat"),
    _field("day", "text", "dd day_of_month tag"),
    _field("hour", "number", "hr hh hours stunde"),
    _field("minute", "number", "min minutes"),
    _field("second", "number", "sec ss seconds sekunde"),
    _field("time_zone", "text", "tz utc_offset"),
    _field("half_day", "text", "am_pm"),
    _field("model", "text"),
    *(
        Field(name, "result")
        for name in [
            "duration",
            "meter_loading",
            "meter_lon",
            "meter_lat",
            "meter_elevation",
            "utc_offset",
            "gps_lon",
            "gps_lat",
            "tilt_x",
            "tilt_y",
            "temperature",
        ]
    ),
)
