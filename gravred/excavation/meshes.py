"""A cavity from a closed mesh, which is checked and never repaired."""

import numpy as np
from pyproj import CRS

from gravred.errors import InputError
from gravred.excavation.model import CavityModel
from gravred.excavation.options import MeshCavity
from gravred.excavation.polyhedron import Polyhedron
from gravred.excavation.siting import Reference
from gravred.formats.meshes import Mesh, read_mesh
from gravred.notices import Notice, counted

_NEGLIGIBLE = 1e-4
"""A share of the volume."""


def mesh_model(cavity: MeshCavity, crs: CRS | None) -> CavityModel:
    """The space inside the mesh. A shell within another that faces the other way is a body of rock."""
    path = cavity.mesh.path
    mesh = _welded(read_mesh(path))
    _require_closed(mesh, path)
    reference = Reference.of(cavity.mesh, cavity.placement, crs)
    siting = reference.siting(mesh.vertices.mean(axis=0))
    body = Polyhedron(siting.local(mesh.vertices), mesh.faces)
    notices = [*mesh.notices, *reference.notices]
    if body.volume < 0:
        body = Polyhedron(body.vertices, body.faces[:, ::-1])
        message = "All faces of the mesh pointed into the cavity, so it was turned round."
        notices.append(Notice("mesh-inverted", message, level="info", path=path))
    twice, inside_out = body.faults()
    if inside_out > _NEGLIGIBLE * body.volume + 1e-6:
        raise InputError(
            f"the mesh is inconsistent: {inside_out:,.1f} m³ of it is inside out, because one shell faces "
            "the other way or the surface passes through itself. Mend it in a mesh editor.",
            path,
        )
    if body.volume < 1e-3:
        raise InputError("the mesh encloses no volume. Check its unit (--cavity-unit).", path)
    if twice > _NEGLIGIBLE * body.volume:
        _refuse_repeated(mesh, path)
        message = f"Parts of the mesh overlap, so about {twice:,.0f} m³ counts more than once."
        notices.append(Notice("mesh-overlaps", message, "Unite its shells in a mesh editor.", path=path))
    return CavityModel(cavity.name, cavity.kind, siting.frame, body, tuple(notices))


def _welded(mesh: Mesh) -> Mesh:
    """One vertex for each place, since STL repeats them. Only equal coordinates are joined."""
    corners = mesh.vertices[mesh.faces.ravel()]
    order = np.lexsort(corners.T)
    new = np.append(True, np.diff(corners[order], axis=0).any(axis=1))
    numbers = np.empty(len(corners), dtype=np.int64)
    numbers[order] = np.cumsum(new) - 1
    return Mesh(corners[order[new]], numbers.reshape(-1, 3), mesh.notices)


def _refuse_repeated(mesh: Mesh, path: str) -> None:
    """A shell that was written twice is closed, and would double its effect."""
    turned = (mesh.faces.argmin(axis=1)[:, None] + np.arange(3)) % 3
    repeats = len(mesh.faces) - len(np.unique(np.take_along_axis(mesh.faces, turned, axis=1), axis=0))
    if repeats > 3:
        raise InputError(
            f"the mesh is inconsistent: {repeats:,} of its faces are repeated, so their space would count "
            "twice. Remove the duplicates in a mesh editor.",
            path,
        )


def _require_closed(mesh: Mesh, path: str) -> None:
    """On a closed, consistent surface each edge is run through as often one way as the other."""
    start, end = mesh.faces.ravel(), np.roll(mesh.faces, -1, axis=1).ravel()
    count = len(mesh.vertices)
    edges, edge = np.unique(np.minimum(start, end) * count + np.maximum(start, end), return_inverse=True)
    balance = np.bincount(edge, np.sign(end - start)).astype(int)
    for faulty, cause, advice in (
        (balance % 2 == 1, "is open: a face is missing at", "Close its holes and ends"),
        (balance != 0, "is inconsistent: neighbouring faces point opposite ways at", "Unify its normals"),
    ):
        if faulty.any():
            x, y, z = mesh.vertices[edges[faulty][0] // count]
            raise InputError(
                f"the mesh {cause} {counted(int(faulty.sum()), 'edge')}, the first at "
                f"({x:.10g}, {y:.10g}, {z:.10g}). {advice} in a mesh editor.",
                path,
            )
