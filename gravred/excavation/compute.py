"""The summed effect of a project's cavities at its stations."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from pyproj import CRS

from gravred.coordinates import positions_in
from gravred.errors import InputError
from gravred.excavation.frame import Frame
from gravred.excavation.model import CavityModel
from gravred.excavation.passages import Passages
from gravred.notices import Notice, Result, counted_names
from gravred.progress import SILENT, Progress
from gravred.stations import given, kinds, names_where, require, sensor_level, values

SUFFICIENT_REACH = 20.0
"""Metres to each side that give about 99 % of an ordinary tunnel's effect (Zahorec and Papčo)."""
_NO_EFFECT = 0.0005
"""mGal."""
_LEAST_OVERLAP = 0.5
"""Cubic metres."""


def _in_a_grid(stations: pd.DataFrame) -> bool:
    """Whether x and y cannot be the stations' degrees."""
    x, y = values(stations, "x"), values(stations, "y")
    return bool(((np.abs(x) > 360) | (np.abs(y) > 90) | (np.abs(y - values(stations, "lat")) > 0.1)).any())


def station_points(stations: pd.DataFrame, frame: Frame, crs: CRS | None) -> np.ndarray:
    """Each sensor's east, north and height in a model's metres; NaN where that is unknown."""
    if crs is None and frame.crs is not None and frame.crs.is_geographic and _in_a_grid(stations):
        if not given(stations, "lon"):
            raise InputError(
                "the cavity is in degrees, and the stations' x and y have no CRS. Set it (--crs).",
                stations.attrs.get("path"),
            )
        return frame.local(
            np.column_stack([*positions_in(stations, None, frame.crs), sensor_level(stations)])
        )
    crs, target = crs or frame.crs, frame.crs or crs
    if target is None or target.is_engineering or (crs is not None and crs.is_engineering):
        if given(stations, "lon") and not given(stations, "x"):
            raise InputError(
                "the stations have only longitude and latitude, and the cavity has no CRS that ties it to "
                "them. Set the CRS (--crs).",
                stations.attrs.get("path"),
            )
        x, y = values(stations, "x"), values(stations, "y")
    else:
        x, y = positions_in(stations, crs, target)
    return frame.local(np.column_stack([x, y, sensor_level(stations)]))


def compute_excavation(
    stations: pd.DataFrame, models: Sequence[CavityModel], crs: CRS | None = None, progress: Progress = SILENT
) -> Result:
    """One row per station, with the models' own notices and those about the stations.

    `excavation` is G rho times the integral of dz / r³ over all cavities, for rho = 1000 kg/m3 and dz upward
    from the sensor: mGal, positive on a tunnel's floor. `cavity` names the one that the sensor is in.
    `reach_back` and `reach_ahead` are the metres for which the modelled air goes on, against and along
    `tunnel_azimuth`, through adjoining cavities too.
    """
    require(stations, ("height",), "the effect of a cavity")
    if not given(stations, "lon"):
        require(stations, ("x", "y"), "the effect of a cavity")
    notices = [notice for model in models for notice in model.notices]
    shareable = (
        model.crs for model in models if model.crs and not (model.crs.is_geographic and _in_a_grid(stations))
    )
    if crs is None and (crs := next(shareable, None)) and given(stations, "x"):
        message = f"The stations' x and y are taken to be in the cavity's CRS, {crs.name}."
        notices.append(Notice("crs-assumed", message, "If they are not, set the CRS (--crs).", "info"))
    points = [station_points(stations, model.frame, crs) for model in models]
    known = np.isfinite(sum((at.sum(axis=1) for at in points), np.zeros(len(stations))))
    effect, host = np.where(known, 0.0, np.nan), np.full(len(stations), -1)
    for index, model in enumerate(models):
        part = progress.part(0.7 * index / len(models), 0.7 * (index + 1) / len(models), "Summing cavities")
        effect[known] += model.body.effect(points[index][known], part)
        host[(host < 0) & known & model.holds(points[index], part)] = index
    reach = _reaches(models, points, host, progress.part(0.7, 1, "Following tunnels"))
    table = pd.DataFrame(
        {
            "station": stations["station"].to_numpy(),
            "excavation": effect,
            "cavity": [models[index].name if index >= 0 else "" for index in host],
            **dict(
                zip(("tunnel_azimuth", "reach_back", "reach_ahead"), np.round(reach.T) + 0.0, strict=True)
            ),
        },
        index=stations.index,
    )
    if names := names_where(stations, ~known):
        message = f"No position or height for {counted_names(names)}."
        advice = "The effect of the cavities is left empty there."
        notices.append(Notice("excavation-unplaced", message, advice, stations=names))
    if models:
        notices += _outside(stations, models, points, known & (host < 0), effect)
    notices += [*_short(table, models, host), *_gaps(table, models, points, host), *_overlaps(models)]
    return Result(table, tuple(notices))


def _reaches(
    models: Sequence[CavityModel], points: list[np.ndarray], host: np.ndarray, progress: Progress
) -> np.ndarray:
    reach = np.full((len(host), 3), np.nan)
    tunnels = [index for index in np.unique(host) if index >= 0 and models[index].kind != "shaft"]
    for index in tunnels:
        frame = models[index].frame
        nodes = np.vstack([frame.adopt(model.passages.nodes, model.frame) for model in models])
        areas = np.concatenate([model.passages.areas for model in models])
        placed = np.isfinite(nodes).all(axis=1)
        network = Passages(nodes[placed], areas[placed], max(model.passages.spacing for model in models))
        for station in np.flatnonzero(host == index):
            reach[station] = network.reach(points[index][station])
            progress.report(float(np.isfinite(reach[:, 0]).sum() / (host >= 0).sum()))
    return reach


def _outside(
    stations: pd.DataFrame,
    models: Sequence[CavityModel],
    points: list[np.ndarray],
    outside: np.ndarray,
    effect: np.ndarray,
) -> Iterator[Notice]:
    """Underground stations in no cavity; or, where none is marked so, cavities far from every station."""

    def gaps(chosen: np.ndarray) -> np.ndarray:
        return np.array([model.passages.gap(at[chosen]) for model, at in zip(models, points, strict=True)])

    lost = outside & (kinds(stations) == "underground")
    if names := names_where(stations, lost):
        message = (
            f"Underground but in no cavity: {counted_names(names)}, "
            f"about {max(gaps(lost).min(), 0.2):,.1f} m or more from the nearest."
        )
        advice = "Check the heights, and the CRS, unit and placement of the cavities."
        yield Notice("station-in-no-cavity", message, advice, stations=names)
    elif outside.any() and outside[np.isfinite(effect)].all() and np.nanmax(np.abs(effect)) < _NO_EFFECT:
        gap = gaps(outside).min()
        distance = f"{gap / 1000:,.0f} km" if gap > 2000 else f"{gap:,.0f} m"
        message = f"The nearest cavity is {distance} from the stations, and has next to no effect."
        yield Notice("cavity-far-away", message, "Check the CRS, unit and placement of the cavities.")


def _short(table: pd.DataFrame, models: Sequence[CavityModel], host: np.ndarray) -> Iterator[Notice]:
    least = np.minimum(table["reach_back"], table["reach_ahead"]).to_numpy()
    for index, model in enumerate(models):
        short = (host == index) & (least < SUFFICIENT_REACH)
        if model.kind == "box" or not (names := names_where(table, short)):
            continue
        message = (
            f"{model.name} reaches less than {SUFFICIENT_REACH:g} m to one side of "
            f"{counted_names(names)}, at worst {least[short].min():.0f} m."
        )
        remedy = "set the scan's extension (--extension)" if model.kind == "scan" else "lengthen the model"
        advice = f"If the tunnel goes on, part of its effect is missing: {remedy}."
        yield Notice("cavity-too-short", message, advice, stations=names)


def _gaps(
    table: pd.DataFrame, models: Sequence[CavityModel], points: list[np.ndarray], host: np.ndarray
) -> Iterator[Notice]:
    for index, model in enumerate(models):
        if model.kind == "scan" and (inside := host == index).any():
            from gravred.excavation.scan.gaps import unseen_walls

            names, azimuths = (table[name].to_numpy()[inside] for name in ("station", "tunnel_azimuth"))
            yield from unseen_walls(model, names, points[index][inside], azimuths)


def _shared_volume(one: CavityModel, other: CavityModel) -> float:
    """The least over small shifts, so that cavities which only touch share nothing."""
    one, other = sorted([one, other], key=lambda model: len(model.air.keys))
    a, b = one.air, other.air
    centres = other.frame.adopt(a.centres, one.frame)
    shifts = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]]) * max(a.cell_size, b.cell_size)
    heights = np.full(len(centres), np.inf)
    for shift in shifts:
        own, others = b.under(centres + shift)
        common = np.minimum(a.roof[own], b.roof[others]) - np.maximum(a.floor[own], b.floor[others])
        heights = np.minimum(heights, np.bincount(own, common.clip(0), len(centres)))
        if not heights.any():
            break
    return float(heights.sum() * a.cell_area)


def _overlaps(models: Sequence[CavityModel]) -> Iterator[Notice]:
    for one, other in combinations(models, 2):
        if (volume := _shared_volume(one, other)) > _LEAST_OVERLAP:
            message = f"{one.name} and {other.name} overlap by about {volume:,.0f} m³, which counts twice."
            yield Notice("cavities-overlap", message, "Shorten or move one of them, so that they only meet.")
