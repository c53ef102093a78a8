"""What a mapped table comes to: where its stations lie, or when its readings were taken."""

import numpy as np

from gravred.coordinates import locate, mean_longitude
from gravred.errors import InputError
from gravred.formats.readings import read_reading_file
from gravred.formats.sources import ReadingSource, TableSource
from gravred.formats.stations import read_stations
from gravred.project.settings import Settings
from gravred.project.station_table import station_crs
from gravred.stations import values
from gravred_ui.widgets.dialogs import sentence

_NO_CRS = "No DEM or cavity states a CRS. Without one there are no anomalies."


def whereabouts(source: TableSource, crs_text: str, settings: Settings) -> tuple[str, bool]:
    """Where a list lies, which shows a wrong zone or swapped columns; and whether that is likely.

    With no `crs_text`, the CRS is the one that the project would assume.
    """
    listed = read_stations(source).table
    try:
        crs, assumed = station_crs(listed, crs_text or None, settings.terrain, settings.cavities)
        placed = locate(listed, crs)
    except InputError as error:
        return sentence(error.cause), False
    said = [notice.message for notice in assumed] or ([] if crs is None else [f"{crs.name}."])
    lon, lat = values(placed.table, "lon"), values(placed.table, "lat")
    known = np.isfinite(lon + lat)
    if not known.any():
        unplaced = crs is None and np.isfinite(values(listed, "x")).any()
        return (_NO_CRS, False) if unplaced else (" ".join(said), True)
    east, north = mean_longitude(lon[known]), lat[known].mean()
    place = f"{abs(north):.2f}° {'S' if north < 0 else 'N'}, {abs(east):.2f}° {'W' if east < 0 else 'E'}"
    advice = [sentence(notice.advice) for notice in placed.notices]
    return " ".join([*said, f"The stations lie near {place}.", *advice]), not advice


def period(source: ReadingSource) -> tuple[str, bool]:
    """The first and last time in UTC, which shows a wrong zone or order of day and month."""
    times = read_reading_file(source).table["time"].dropna()
    if times.empty:
        return "", True
    first, last = (f"{time.day} {time:%B %Y, %H:%M}" for time in (times.min(), times.max()))
    return f"In UTC, the readings run from {first} to {last}.", True
