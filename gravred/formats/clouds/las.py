"""LAS and LAZ."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import laspy
import numpy as np
from laspy.vlrs.known import GeoKeyDirectoryVlr, WktCoordinateSystemVlr
from pyproj import CRS
from pyproj.exceptions import CRSError

from gravred.constants import METRES_PER_UNIT
from gravred.errors import InputError
from gravred.files import explained
from gravred.formats.clouds.cloud import CHUNK, Chunks, Cloud
from gravred.limits import SCAN_POINTS
from gravred.notices import Notice

_MODEL, _PROJECTED_CRS, _LINEAR_UNIT, _VERTICAL_CRS, _VERTICAL_UNIT = 1024, 3072, 3076, 4096, 4099
"""GeoTIFF keys."""
_PROJECTED_MODEL = 1
_NOISE = (7, 18)
"""The classes of low and high noise."""
_UNITS = {9001: 1.0, 9002: METRES_PER_UNIT["ft"], 9003: METRES_PER_UNIT["us-ft"]}


@contextmanager
def _reader(path: Path) -> Iterator[laspy.LasReader]:
    with explained(path, "read"), path.open("rb") as stream:
        try:
            with laspy.open(stream, closefd=False) as reader:
                yield reader
        except InputError:
            raise
        except Exception as error:  # laspy and lazrs raise many kinds
            raise InputError(f"the LAS file is damaged or cut short ({error}).", path) from error


def open_las(path: Path) -> Cloud:
    """Points that the file marks as withheld or as noise are left out."""
    with _reader(path) as reader:
        header = reader.header
    SCAN_POINTS.check(header.point_count, path)

    def chunks() -> Chunks:
        done = 0
        with _reader(path) as reader:
            for records in reader.chunk_iterator(CHUNK):
                done += len(records)
                points = np.column_stack([np.asarray(records[axis], dtype=float) for axis in "xyz"])
                wanted = (np.asarray(records.withheld) == 0) & ~np.isin(
                    np.asarray(records.classification), _NOISE
                )
                yield points[wanted], done / header.point_count
        if done < header.point_count:
            raise InputError(f"the file is cut short, at {done:,} of {header.point_count:,} points.", path)

    records = [*header.vlrs, *(header.evlrs or ())]
    keys = {
        key.id: key.value_offset
        for record in records
        if isinstance(record, GeoKeyDirectoryVlr)
        for key in record.geo_keys
    }
    height_unit = _UNITS.get(keys.get(_VERTICAL_UNIT, 0))
    try:
        crs = header.parse_crs()
        height_unit = height_unit or _height_unit(crs, keys.get(_VERTICAL_CRS, 0))
        if crs is not None and not any(isinstance(record, WktCoordinateSystemVlr) for record in records):
            crs = _as_keyed(crs, keys)
    except CRSError:
        advice = (
            "It is taken to be the stations'. If not, set its CRS (--cavity-crs) and unit (--cavity-unit)."
        )
        notice = Notice("crs-unreadable", "The file's CRS is not understood.", advice, path=str(path))
        return Cloud(chunks, None, height_unit or _UNITS.get(keys.get(_LINEAR_UNIT, 0)), (notice,))
    if crs is None:
        return Cloud(chunks, None, height_unit or _UNITS.get(keys.get(_LINEAR_UNIT, 0)))
    flat = crs.to_2d()
    return Cloud(chunks, flat.source_crs if flat.is_bound else flat, height_unit)


def _as_keyed(crs: CRS, keys: dict[int, int]) -> CRS:
    """laspy heeds only EPSG codes: it misses another unit, and gives a home-made projection's datum."""
    if not crs.is_projected:
        if keys.get(_MODEL) == _PROJECTED_MODEL or keys.get(_PROJECTED_CRS):
            raise CRSError("the projection has no EPSG code")
        return crs
    unit = _UNITS.get(keys.get(_LINEAR_UNIT, 0))
    # Writers mix up the two feet, so only feet against metres overrules the code.
    if unit is None or abs(unit / crs.axis_info[0].unit_conversion_factor - 1) < 1e-3:
        return crs
    name = {1.0: "metre", METRES_PER_UNIT["ft"]: "foot"}.get(unit, "US survey foot")
    described = crs.to_json_dict()
    described.pop("id", None)
    described["name"] = f"{crs.name}, in {name}"
    for axis in described["coordinate_system"]["axis"]:
        axis["unit"] = {"type": "LinearUnit", "name": name, "conversion_factor": unit}
    return CRS.from_json_dict(described)


def _height_unit(crs: CRS | None, vertical_code: int) -> float | None:
    axes = list(crs.axis_info) if crs else []
    if 5600 <= vertical_code < 32767:  # lower codes name ellipsoids and datums
        axes += CRS.from_epsg(vertical_code).axis_info
    return next((axis.unit_conversion_factor for axis in axes if axis.direction == "up"), None)
