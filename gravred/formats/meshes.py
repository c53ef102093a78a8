"""Meshes in OBJ, PLY and STL, in double precision and exactly as written: nothing is merged or repaired."""

import os
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from gravred.errors import InputError
from gravred.files import existing_input, explained
from gravred.formats.clouds import ply
from gravred.formats.clouds.cloud import lost_digits
from gravred.formats.clouds.xyz import opened_text
from gravred.limits import MESH_FACES
from gravred.notices import Notice

_STL_FACE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_STL_HEADER = 84


@dataclass(frozen=True, eq=False)
class Mesh:
    """Rows of x, y and z, and triangles as rows of three vertex numbers."""

    vertices: np.ndarray
    faces: np.ndarray
    notices: tuple[Notice, ...] = ()


def read_mesh(path: str | os.PathLike[str]) -> Mesh:
    """Read a mesh, telling its format by the content. Faces with more corners become fans of triangles."""
    file = existing_input(path)
    with explained(file, "read"), file.open("rb") as stream:
        start, size = stream.read(_STL_HEADER), file.stat().st_size
    count = int.from_bytes(start[80:], "little")
    if ply.is_ply(start):
        cloud = ply.open_ply(file)
        vertices = np.concatenate([np.empty((0, 3)), *(points for points, _ in cloud.chunks())])
        mesh = Mesh(vertices, _triangles(ply.read_polygons(file), file), cloud.notices)
    elif count and 0 <= size - _STL_HEADER - count * _STL_FACE.itemsize < _STL_FACE.itemsize:
        MESH_FACES.check(count, file)
        with explained(file, "read"):
            corners = np.fromfile(file, _STL_FACE, count, offset=_STL_HEADER)["corners"].reshape(-1, 3)
        mesh = Mesh(corners.astype(float), np.arange(3 * count).reshape(-1, 3), lost_digits(corners, file))
    else:
        mesh = _text_mesh(file)
    if not len(mesh.faces):
        raise InputError(
            "no faces were found. Supply a whole mesh in OBJ, PLY or STL; a point cloud is a scan (--scan).",
            file,
        )
    if mesh.faces.min() < 0 or mesh.faces.max() >= len(mesh.vertices):
        raise InputError(
            f"a face names a vertex that is not among the {len(mesh.vertices):,} in the file.", file
        )
    if not (np.abs(mesh.vertices) < 1e12).all():
        raise InputError("a vertex has a coordinate that is not a usable number.", file)
    if not mesh.notices and _was_single(mesh.vertices):
        return replace(mesh, notices=lost_digits(mesh.vertices, file))
    return mesh


def _was_single(vertices: np.ndarray) -> bool:
    """Mesh editors compute in float32, whatever they write. That leaves odd sixteenths of a metre."""
    plan = vertices[:, :2]
    return bool(np.abs(plan - plan.astype(np.float32)).max() < 1e-4 and (plan % 0.125).max() > 0.01)


def _triangles(polygons: list[list[int]], path: Path) -> np.ndarray:
    """Signed areas add, so a fan is right for a concave face too."""
    MESH_FACES.check(len(polygons), path)
    fans = [(polygon[0], *edge) for polygon in polygons for edge in pairwise(polygon[1:])]
    return np.array(fans, dtype=float).clip(-1, 2**40).astype(np.int64).reshape(-1, 3)


def _text_mesh(path: Path) -> Mesh:
    """OBJ and text STL: their keywords do not clash."""
    vertices: list[tuple[float, float, float]] = []
    polygons: list[list[int]] = []
    loop_start, carried = 0, ""
    with opened_text(path) as text:
        for number, line in enumerate(text, 1):
            line = carried + line.partition("#")[0].strip()
            if line.endswith("\\"):
                carried = f"{line[:-1]} "
                continue
            carried = ""
            try:
                match line.lower().replace(",", ".").split():
                    case ["v" | "vertex", *words]:
                        vertices.append((float(words[0]), float(words[1]), float(words[2])))
                    case ["f", *words]:
                        corners = [int(word.partition("/")[0]) for word in words]
                        polygons.append([len(vertices) + at if at < 0 else at - 1 for at in corners])
                    case ["endloop"]:
                        polygons.append(list(range(loop_start, len(vertices))))
                        loop_start = len(vertices)
            except (ValueError, IndexError) as error:
                raise InputError(f"{line!r:.60} is not a whole vertex or face.", path, number) from error
    return Mesh(np.array(vertices, dtype=float).reshape(-1, 3), _triangles(polygons, path))
