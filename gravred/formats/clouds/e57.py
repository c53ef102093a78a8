"""E57, through the optional pye57."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from gravred.coordinates import parse_crs
from gravred.errors import InputError
from gravred.formats.clouds.cloud import CHUNK, Chunks, Cloud
from gravred.limits import SCAN_POINTS

_CARTESIAN = ["cartesianX", "cartesianY", "cartesianZ"]
_SPHERICAL = ["sphericalRange", "sphericalAzimuth", "sphericalElevation"]


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        import pye57
    except ImportError as error:
        raise InputError(
            'reading E57 needs the pye57 package. Install it (pip install "gravred[e57]"), '
            "or export the scan as LAZ.",
            path,
        ) from error
    try:
        with pye57.E57(str(path)) as file:
            yield file
    except pye57.libe57.E57Exception as error:
        cause = str(error).strip().partition("\n")[0]
        raise InputError(f"the E57 file is damaged or cut short ({cause}).", path) from error


def open_e57(path: Path) -> Cloud:
    """All the scans in the file, each moved by its own pose."""
    crs = None
    with _opened(path) as file:
        total = sum(file.get_header(scan).point_count for scan in range(file.scan_count))
        if file.root.isDefined("coordinateMetadata"):
            with suppress(InputError):  # free text in many files
                crs = parse_crs(file.root["coordinateMetadata"].value()).to_2d()
    SCAN_POINTS.check(total, path)

    def chunks() -> Chunks:
        done = 0
        with _opened(path) as file:
            for scan in range(file.scan_count):
                for points, count in _scan(file, file.get_header(scan)):
                    done += count
                    yield points, done / total

    return Cloud(chunks, crs)


def _pose(scan: Any) -> tuple[np.ndarray, np.ndarray]:
    """By the names of its parts. pye57 takes them in the file's order, which the standard leaves free."""
    from scipy.spatial.transform import Rotation

    def parts(name: str, axes: str) -> np.ndarray:
        paths = [f"pose/{name}/{axis}" for axis in axes]
        return np.array([scan[path].value() if scan.isDefined(path) else 0.0 for path in paths])

    turn = parts("rotation", "xyzw")
    return Rotation.from_quat(turn).as_matrix() if turn.any() else np.eye(3), parts("translation", "xyz")


def _scan(file: Any, header: Any) -> Iterator[tuple[np.ndarray, int]]:
    cartesian = "cartesianX" in header.point_fields
    names = _CARTESIAN if cartesian else _SPHERICAL
    invalid = "cartesianInvalidState" if cartesian else "sphericalInvalidState"
    data, buffers = file.make_buffers(names + [invalid] * (invalid in header.point_fields), CHUNK)
    rotation, translation = _pose(header.node)
    reader = header.points.reader(buffers)
    try:
        while count := reader.read():
            a, b, c = (data[name][:count].astype(float) for name in names)
            if not cartesian:
                a, b, c = a * np.cos(c) * np.cos(b), a * np.cos(c) * np.sin(b), a * np.sin(c)
            points = np.column_stack([a, b, c])
            if invalid in data:
                points = points[data[invalid][:count] == 0]
            yield points @ rotation.T + translation, count
    finally:
        reader.close()
