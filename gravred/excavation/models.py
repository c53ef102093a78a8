"""From a cavity's options to its model."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pyproj import CRS

from gravred.coordinates import parse_crs
from gravred.errors import InputError
from gravred.excavation.compute import station_points
from gravred.excavation.model import CavityModel
from gravred.excavation.options import (
    BoxCavity,
    Cavity,
    CutSection,
    GridCavity,
    MeshCavity,
    ScanCavity,
    ShaftCavity,
    SweptCavity,
)
from gravred.excavation.sections import read_section
from gravred.excavation.sweeps import read_axis, swept_model, upright_model
from gravred.notices import Notice
from gravred.progress import SILENT, Progress

__all__ = ["CavityModel", "build_cavity", "cavity_crs", "depends_on_stations"]


def depends_on_stations(cavity: Cavity) -> bool:
    """Whether `build_cavity` looks at the stations. If not, a model outlives any change to them."""
    return isinstance(cavity, SweptCavity) and isinstance(cavity.section, CutSection)


def cavity_crs(cavity: Cavity) -> CRS | None:
    """The CRS that a cavity's files state, from their headers alone. None if it shares the stations'."""
    match cavity:
        case GridCavity(placement=None):
            from gravred.formats.rasters import open_raster

            return open_raster(cavity.roof).crs or open_raster(cavity.floor).crs
        case MeshCavity(placement=None, mesh=mesh) if mesh.crs:
            return parse_crs(mesh.crs)
        case (
            ScanCavity(placement=None, scan=scan) | SweptCavity(section=CutSection(placement=None, scan=scan))
        ):
            from gravred.formats.clouds.opening import open_cloud

            return parse_crs(scan.crs) if scan.crs else open_cloud(scan.path).crs
    return None


def build_cavity(
    cavity: Cavity, stations: pd.DataFrame | None = None, crs: CRS | None = None, progress: Progress = SILENT
) -> CavityModel:
    """Read a cavity's files and model it. `crs` is the stations', which untagged files share."""
    progress = progress.part(0, 1, f"Modelling {cavity.name}")
    progress.report(0)
    model = _build(cavity, stations, crs, progress)
    if model.volume < 0.01 or not len(model.air.keys):
        raise InputError(f"{cavity.name} is too small to be a cavity. Check its dimensions, unit and CRS.")
    progress.report(1)
    return model


def _build(cavity: Cavity, stations: pd.DataFrame | None, crs: CRS | None, progress: Progress) -> CavityModel:
    match cavity:
        case GridCavity():
            from gravred.excavation.grids import grid_model

            return grid_model(cavity, crs, progress)
        case ScanCavity():
            from gravred.excavation.scan.building import scan_model

            return scan_model(cavity, crs, progress)
        case MeshCavity():
            from gravred.excavation.meshes import mesh_model

            return mesh_model(cavity, crs)
        case ShaftCavity() | BoxCavity():
            return upright_model(cavity, crs)
    if isinstance(cavity.section, CutSection):
        return _cut_model(cavity, cavity.section, stations, crs, progress)
    corners, section_notices = read_section(cavity.section)
    frame, axis, axis_notices = read_axis(cavity, crs)
    return swept_model(cavity.name, frame, corners, axis, section_notices + axis_notices)


def _cut_model(
    cavity: SweptCavity, cut: CutSection, stations: pd.DataFrame | None, crs: CRS | None, progress: Progress
) -> CavityModel:
    from gravred.excavation.scan.building import scan_model
    from gravred.excavation.scan.profiles import cut_across, cut_on_axis

    if stations is None or not (stations["station"] == cut.station).any():
        raise InputError(
            f"the section of {cavity.name} is cut at {cut.station}, which is not among the stations."
        )
    scan = scan_model(ScanCavity(name=cavity.name, scan=cut.scan, placement=cut.placement), crs, progress)
    place = station_points(stations[stations["station"] == cut.station], scan.frame, crs)[0]
    if not scan.holds(place[None])[0]:
        raise InputError(
            f"the section of {cavity.name} is cut at {cut.station}, which is not inside the scan. "
            "Check the station's position and height, and the scan's CRS or placement.",
            cut.scan.path,
        )
    frame, notices = scan.frame, tuple(notice for notice in scan.notices if notice.level == "warning")
    if cavity.axis or cavity.axis_table:
        axis_frame, axis, axis_notices = read_axis(cavity, crs or scan.crs)
        axis, notices = frame.adopt(axis, axis_frame), notices + axis_notices
        corners = cut_on_axis(scan, place, axis)
    else:
        profile = cut_across(scan, place)
        corners, axis = profile.corners(), profile.axis(np.array([-cut.reach, cut.reach]))
    model = swept_model(cavity.name, frame, corners, axis, notices)
    swept, scanned = (each.body.effect(place[None], SILENT)[0] for each in (model, scan))
    if scanned > 0.02 and swept < 0.9 * scanned:  # the reverse is only a short scan
        message = f"At {cut.station}, {cavity.name} gives {1 - swept / scanned:.0%} less than its scan."
        advice = "There is a niche or a junction nearby. Use the scan itself, with an extension."
        model = replace(model, notices=(*model.notices, Notice("section-untypical", message, advice)))
    return replace(model, points=scan.points)
