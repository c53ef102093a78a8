"""From a path to a point cloud: the format is told by the content."""

import os

from gravred.files import existing_input, explained
from gravred.formats.clouds.cloud import Cloud


def open_cloud(path: str | os.PathLike[str]) -> Cloud:
    """A LAS, LAZ, PLY, E57, XYZ or PTS file."""
    from gravred.formats.clouds import e57, las, ply, xyz

    file = existing_input(path)
    with explained(file, "read"), file.open("rb") as stream:
        start = stream.read(16)
    if start.startswith(b"LASF"):
        return las.open_las(file)
    if start.startswith(b"ASTM-E57"):
        return e57.open_e57(file)
    return ply.open_ply(file) if ply.is_ply(start) else xyz.open_xyz(file)
