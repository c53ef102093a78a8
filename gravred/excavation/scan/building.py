"""A cavity from a point cloud: read, gridded, cached and described."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from affine import Affine
from pyproj import CRS

from gravred.cache import code_version, digest, fingerprint, load_arrays, store_arrays
from gravred.errors import InputError
from gravred.excavation.air import AirColumns
from gravred.excavation.model import CavityModel, ScanPoints
from gravred.excavation.options import ScanCavity
from gravred.excavation.scan.gridding import grid_scan
from gravred.excavation.scan.patches import cube_means
from gravred.excavation.scan.profiles import extended
from gravred.excavation.siting import Reference
from gravred.formats.clouds.cloud import Cloud
from gravred.formats.clouds.opening import open_cloud
from gravred.notices import Notice
from gravred.progress import Progress

_FEWEST_CUBES = 100
_MUCH = 0.25


def scan_model(cavity: ScanCavity, crs: CRS | None, progress: Progress) -> CavityModel:
    """The air inside a scan. The gridding is cached; the name and the extension are applied after it."""
    path = cavity.scan.path
    cloud = open_cloud(path)
    reference = Reference.of(cavity.scan, cavity.placement, crs, cloud.crs, cloud.height_unit)
    settings = reference.height_unit, reference.placement, cavity.cell_size
    key = digest(
        code_version("excavation", "formats"),
        fingerprint(path),
        reference.crs.to_wkt() if reference.crs else "",
        repr(settings),
    )
    arrays = load_arrays("scans", key)
    if arrays is None:
        arrays = _gridded(cloud, reference, cavity.cell_size, progress)
        store_arrays("scans", key, arrays)
    air = AirColumns(arrays["keys"], arrays["floor"], arrays["roof"], Affine.scale(float(arrays["cell"])))
    frame = reference.siting(arrays["near"]).frame
    notices = [*cloud.notices, *reference.notices, *_findings(cavity, air, *arrays["tally"])]
    if len(arrays["decks"]) > 3:
        where = frame.describe(*frame.on_map(arrays["decks"][0]))
        message = f"A broad surface between the floor and the roof, at {where}, was dropped as clutter."
        advice = (
            "If it is rock, that now counts as air. Give each level its own scan, or delete the "
            "reflections under a wet floor."
        )
        notices.append(Notice("scan-deck", message, advice, path=path))
    points = ScanPoints(arrays["kept"], arrays["dropped"])
    model = CavityModel(cavity.name, cavity.kind, frame, air, tuple(notices), points)
    return extended(model, cavity.extension) if cavity.extension else model


def _returns(cloud: Cloud, progress: Progress) -> Iterator[np.ndarray]:
    """The points, without those that scanners write as 0, 0, 0 or NaN where a beam did not return."""
    for points, done in cloud.chunks():
        progress.report(done)
        x, y, z = points.T
        real = np.isfinite(x) & np.isfinite(y) & np.isfinite(z) & ((x != 0) | (y != 0) | (z != 0))
        if real.any():
            yield points if real.all() else points[real]


def _gridded(
    cloud: Cloud, reference: Reference, cell: float | None, progress: Progress
) -> dict[str, np.ndarray]:
    chunks = _returns(cloud, progress.part(0, 0.35, "Reading the scan"))
    first = next(chunks, None)
    if first is None:
        raise InputError("the scan has no points.", reference.path)
    near = np.median(first, axis=0)
    siting = reference.siting(near)
    local = map(siting.local, chain([first], chunks))
    points, counts = cube_means(local, siting.local(near[None])[0], reference.path)
    gridded = None
    if len(points) >= _FEWEST_CUBES:
        gridded = grid_scan(points, counts, cell, reference.path, progress.part(0.35, 1, "Gridding the scan"))
    if gridded is None or not len(gridded.air.keys):
        size = " by ".join(f"{side:,.1f}" for side in np.ptp(points, axis=0)) if len(points) else "0"
        raise InputError(
            f"no floor with a roof over it was found among {counts.sum():,.0f} points that span {size} m. "
            "Check the unit (--cavity-unit) and that z is up. Give a shaft by its dimensions.",
            reference.path,
        )
    air, kept = gridded.air, gridded.kept
    return {
        "near": near,
        "cell": np.array(air.cell_size),
        "keys": air.keys,
        "floor": air.floor,
        "roof": air.roof,
        "decks": gridded.decks,
        "kept": points[kept],
        "dropped": points[~kept],
        "tally": np.array([counts.sum(), counts[~kept].sum(), gridded.filled, gridded.left_out]),
    }


def _findings(
    cavity: ScanCavity, air: AirColumns, points: float, dropped: float, filled: float, left_out: float
) -> Iterator[Notice]:
    path, area = cavity.scan.path, len(air.keys) * air.cell_area
    message = (
        f"{points:,.0f} points were gridded on cells of {air.cell_size:g} m. "
        f"{dropped / points:.1%} of them were dropped as fog, clutter or strays, "
        f"and {filled / area:.1%} of the plan was filled in."
    )
    poor = max(dropped / points, filled / area) > _MUCH
    advice = "That is much, so look at the grids (--grids) and slices." if poor else ""
    yield Notice("scan-gridded", message, advice, "warning" if poor else "info", path=path)
    if left_out > 0.05 * area:
        message = f"{left_out:,.0f} m² of the scan has no roof or no floor near it, and counts as rock."
        yield Notice("scan-incomplete", message, "Model that part as a section or a box.", path=path)
    if (stacked := (air.levels > 0).sum() * air.cell_area) > 2:
        message = f"The scan passes over itself on {stacked:,.0f} m². The rock between the levels is kept."
        yield Notice("scan-levels", message, "Each level has its own roof and floor grid.", "info", path=path)
