"""The synthetic field work: where the stations are, and what a CG-5 recorded over three days."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
from tunnel_cavity import in_tunnel
from tunnel_gravity import tide_correction
from tunnel_landscape import ORIGIN, SEED, TO_DEGREES, Grid

BASE = 1
CROSSINGS = {120: -125.0, 220: 125.0}
"""The middle station of each profile, and the tunnel's chainage under it."""
TILTED = 305
"""The first reading here was taken before the tripod had settled."""
_PROFILE = np.array([np.sin(np.radians(-14)), np.cos(np.radians(-14))])
_SENSOR = 0.25
_FIRST_DAY = datetime(2024, 5, 14, 5, 40, tzinfo=UTC)
_HEADER = """
/\tCG-5 SURVEY
/\tSurvey name:   \tsynthetic
/\tInstrument S/N:\t40266
/\tClient:        \tsample
/\tOperator:      \tnone
/\tDate:          \t{start.year}/{start.month:2d}/{start.day:2d}
/\tTime:          \t{start:%H:%M:%S}
/\tLONG:        \t{lon:.7f} E
/\tLAT:         \t{lat:.7f} N
/\tZONE:        \t0
/\tGMT DIFF.:   \t0.0

/\tCG-5 SETUP PARAMETERS
/\tGref:\t\t\t0.000
/\tGcal1:\t\t8712.405
/\tTiltxS:\t\t615.240
/\tTiltyS:\t\t644.918
/\tTiltxO:\t\t12.306
/\tTiltyO:\t\t-24.551
/\tTempco:\t\t-0.131
/\tDrift:\t\t0.410
/\tDriftTime Start:\t18:02:11
/\tDriftDate Start:\t2024/05/12

/\tCG-5 OPTIONS
/\tTide Correction:    YES
/\tCont. Tilt:         YES
/\tAuto Rejection:     YES
/\tTerrain Corr.:       NO
/\tSeismic Filter:     YES
/\tRaw Data:            NO
Line\t   0.000N
/------LINE-----STATION-----ALT.------GRAV.---SD.--TILTX--TILTY-TEMP---TIDE---DUR-REJ-----TIME----\
DEC.TIME+DATE--TERRAIN---DATE"""


def true_stations(lidar: Grid) -> pd.DataFrame:
    """The base, two profiles (1xx, 2xx), stations around them (3xx) and those in the tunnel (9xx)."""
    random = np.random.default_rng(SEED + 4)
    plan = {BASE: ORIGIN + np.array([-250.0, -820.0])}
    for middle, chainage in CROSSINGS.items():
        for step in range(-19, 20):
            dodge = random.normal(0, 2.0, 2) if step else 0.0
            plan[middle + step] = in_tunnel(chainage, 0, 0)[:2] + 40 * step * _PROFILE + dodge
    for index, (east, north) in enumerate(_around_the_profiles()):
        plan[301 + index] = ORIGIN + np.array([east, north]) + random.normal(0, 35, 2)
    x, y = np.round(list(plan.values()), 2).T
    rows = [(*row, _SENSOR, "surface") for row in zip(plan, x, y, lidar.at(x, y), strict=True)]
    for first, chainage in zip((901, 911), CROSSINGS.values(), strict=True):
        for index, (onward, right) in enumerate([(0, 0), (0, 1.7), (10, 0)]):
            rows.append(
                (first + index, *in_tunnel(chainage + onward, right, 0).round(3), _SENSOR, "underground")
            )
    rows.insert(-3, (904, *in_tunnel(CROSSINGS[120], 0, 0).round(3), 1.2, "underground"))
    return pd.DataFrame(rows, columns=["station", "x", "y", "height", "sensor_height", "kind"]).set_index(
        "station"
    )


def _around_the_profiles() -> list[tuple[float, float]]:
    """Up the far west, down the near west, then the same in the east."""
    norths = np.linspace(-660, 660, 6)
    legs = [(-620, norths), (-360, norths[::-1]), (360, norths), (620, norths[::-1])]
    return [(east - 0.2 * north, north) for east, leg in legs for north in leg]


def _routes() -> list[list[int]]:
    """Each day starts and ends at the base, and repeats some stations as a check."""
    tunnel = [901, 904, 901, 904, 901, 902, 903, 911, 912, 913, 911, 902, 903, 912, 913]
    return [
        [BASE, *range(101, 121), 220, *range(121, 140), 130, 120, 110, BASE],
        [BASE, *range(201, 221), 120, *range(221, 240), 230, 220, 210, BASE],
        [BASE, *tunnel, BASE, *range(301, 313), BASE, *range(313, 325), BASE],
    ]


def dumps(stations: pd.DataFrame) -> list[str]:
    """A CG-5 text dump for each day, from the stations' true `gravity`."""
    random = np.random.default_rng(SEED + 5)
    typed = np.round(TO_DEGREES.transform(*ORIGIN), 2)
    zero = 4312.0 - stations.loc[BASE, "gravity"]
    texts = []
    for day, (route, drift) in enumerate(zip(_routes(), (0.0042, 0.0031, 0.0055), strict=True)):
        time = start = _FIRST_DAY + timedelta(days=day, minutes=int(random.integers(-25, 5)))
        lines = [_HEADER.format(start=start, lon=typed[0], lat=typed[1])]
        zero += random.normal(0.1, 0.03)
        here = stations.loc[BASE]
        for name in route:
            previous, here = here, stations.loc[name]
            walk = np.hypot(here.x - previous.x, here.y - previous.y) + 3 * abs(here.height - previous.height)
            time += timedelta(seconds=round(110 + walk / 1.3 + random.uniform(0, 60)))
            setup, tilt = random.normal(0, 0.004), random.normal(0, 2.5, 2)
            for repeat in range(4 if name == TILTED else 3):
                middle = time + timedelta(seconds=30)
                meter_tide = tide_correction(*typed, middle)
                value = here.gravity + zero + setup + random.normal(0, 0.0015) + meter_tide
                value += drift * (middle - start).total_seconds() / 3600
                value -= tide_correction(*TO_DEGREES.transform(here.x, here.y), middle)
                tilts, sd = tilt + random.normal(0, 0.4, 2), random.uniform(0.009, 0.024)
                if name == TILTED and repeat == 0:
                    value, tilts, sd = value - 0.031, np.array([74.6, -41.2]), 0.058
                lines.append(_row(name, here.height, value, sd, tilts, meter_tide, time))
                time += timedelta(seconds=67)
        texts.append("\r\n".join("\n".join(lines).split("\n")) + "\r\n")
    return texts


def _row(
    name: int, height: float, value: float, sd: float, tilts: np.ndarray, tide: float, time: datetime
) -> str:
    days = (time - datetime(1900, 1, 31, tzinfo=UTC)).total_seconds() / 86_400
    temperature = -1.9 + 0.25 * np.sin(2 * np.pi * (days - 0.3))
    return (
        f" 0.0000000 {name:11.7f} {height:9.4f} {value:10.3f} {sd:5.3f} {tilts[0]:6.1f} {tilts[1]:6.1f} "
        f"{temperature:5.2f} {tide:5.3f}  60 {int(sd * 1e4) % 4:3d} {time:%H:%M:%S} {days:15.5f}    0.0000  "
        f"{time:%Y/%m/%d}"
    )
