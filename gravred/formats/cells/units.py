"""The units that headings, cells and settings can state."""

import math
import re
import unicodedata

from gravred.constants import METRES_PER_UNIT


def _spelled(factors: dict[str, float]) -> dict[str, float]:
    return {spelling: factor for spellings, factor in factors.items() for spelling in spellings.split()}


_LENGTH = _spelled(
    {
        "m meter meters metre metres masl mamsl mnm msnm mslm mahd mod maod mngf": 1.0,
        "cm": 0.01,
        "mm": 0.001,
        "km": 1000.0,
        "ft feet foot ift intlft": METRES_PER_UNIT["ft"],
        "usft ftus sft usfeet ussurveyfeet ussurveyfoot ussurveyft surveyfeet": METRES_PER_UNIT["us-ft"],
        "in inch inches": 0.0254,
    }
)
_GRAVITY = _spelled(
    {
        "mgal mgals milligal milligals": 1.0,
        "ugal ugals microgal microgals mugal": 1e-3,
        "gal cms2": 1e3,
        "gu ums2": 0.1,
        "nms2": 1e-4,
        "ms2": 1e5,
    }
)
# Geodesists write mGal as 10⁻⁵ m/s², and µGal as 10⁻⁸; a heading's key has lost the minus.
_GRAVITY |= {
    f"{ten}{power}ms2": 10.0 ** (5 - power) for ten in ("10", "x10", "1e", "10e") for power in range(5, 10)
}
_GRADIENT = {
    f"{gravity}{per}{length}": _GRAVITY[gravity] / _LENGTH[length]
    for gravity in _GRAVITY
    for per in ("", "per")
    for length in ("m", "cm", "ft")
} | _spelled({"e eotvos 109s2": 1e-4})
_DEGREES = _spelled({"deg degree degrees dd decdeg decimaldegrees dms dm ddm": 1.0, "rad": 180 / math.pi})
_DEGREES |= _spelled({"gon": 0.9, "ddmm ddmmss": 1.0})

FACTORS: dict[str, dict[str, float]] = {
    "length": _LENGTH,
    "coordinate": _LENGTH,
    "gravity": _GRAVITY,
    "gradient": _GRADIENT,
    "longitude": _DEGREES | _spelled({"e east dege degreeseast": 1.0, "w west degw degreeswest": -1.0}),
    "latitude": _DEGREES | _spelled({"n north degn degreesnorth": 1.0, "s south degs degreessouth": -1.0}),
    "pressure": _spelled(
        {"hpa mbar mb": 1.0, "pa": 0.01, "kpa": 10.0, "mmhg torr": 1.333224, "inhg": 33.86389}
    ),
    "density": _spelled({"kgm3": 1.0, "gcm3 gcc tm3": 1000.0}),
}
"""For each quantity, what a value in each unit is multiplied by."""

EXAMPLES = {
    "length": "m, cm, mm, km, ft, us-ft, in",
    "coordinate": "m, km, ft, us-ft",
    "gravity": "mgal, ugal, gu, nm/s2, m/s2",
    "gradient": "mgal/m, ugal/m, ugal/cm, eotvos",
    "longitude": "deg, west, ddmm, ddmmss, gon, rad",
    "latitude": "deg, south, ddmm, ddmmss, gon, rad",
    "pressure": "hpa, kpa, pa, mmhg, inhg",
    "density": "kg/m3, g/cm3",
}


def words(text: str) -> list[str]:
    """The words of a heading in lower case, without accents: `ElevFt` gives `elev`, `ft`."""
    plain = unicodedata.normalize("NFKD", text[:200].replace("°", " deg ").replace("º", " deg "))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter)).replace("μ", "u")
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).casefold())


def key(text: str) -> str:
    """What is compared of a heading or a unit: `µGal/m` gives `ugalm`."""
    return "".join(words(text))
