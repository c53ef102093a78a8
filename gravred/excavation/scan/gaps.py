"""Walls that a scan missed. The air ends where the scanned floor and roof do, which may be too soon."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from gravred.excavation.frame import heading, moved
from gravred.excavation.model import CavityModel
from gravred.excavation.scan.patches import tree_of
from gravred.notices import Notice, counted_names

_AHEAD = np.arange(-5.0, 5.5)
_ASIDE = np.arange(0.0, 10.0, 0.2)
_LEAST_GAP = 3
"""Metres of wall."""


def _unseen_wall(scan: CavityModel, rock: KDTree, place: np.ndarray, azimuth: float) -> int:
    """The metres of wall beside a place at which the air ends, at half its height, far from any point."""
    air, view = scan.air, heading(place, azimuth)
    unseen = 0
    origins = moved(view, np.column_stack([0 * _AHEAD, _AHEAD]))
    for step, column in zip(*air.under(origins), strict=True):
        floor, roof = air.floor[column], air.roof[column]
        middle = (floor + roof) / 2
        scanned = rock.query([*origins[step], roof])[0] < 1  # an extension has no points at all
        if not (scanned and floor - 1.5 < place[2] < roof):
            continue
        for side in (1, -1):
            ray = moved(view, np.column_stack([side * _ASIDE, np.full(len(_ASIDE), _AHEAD[step])]))
            point, crossed = air.under(ray)
            inside = np.zeros(len(ray), dtype=bool)
            inside[point[(air.floor[crossed] <= middle) & (middle <= air.roof[crossed])]] = True
            if not inside.all():
                gap = rock.query([*ray[inside.argmin()], middle])[0]
                unseen += gap > np.clip((roof - floor) / 3, 0.6, 1.0)
    return int(unseen)


def unseen_walls(
    scan: CavityModel, names: np.ndarray, places: np.ndarray, azimuths: np.ndarray
) -> Iterator[Notice]:
    """A warning for those of the stations in a scan that stand beside a gap in its walls."""
    rock = tree_of(scan.points.kept)
    lengths = np.array(
        [
            _unseen_wall(scan, rock, place, azimuth) if np.isfinite(azimuth) else 0
            for place, azimuth in zip(places, azimuths, strict=True)
        ]
    )
    if beside := tuple(dict.fromkeys(names[lengths >= _LEAST_GAP])):
        message = (
            f"{scan.name} has no points on up to {lengths.max()} m of wall within 5 m of "
            f"{counted_names(beside)}."
        )
        advice = (
            "The air ends where the scanned floor and roof do. If it goes further, add that part as a box."
        )
        yield Notice("scan-wall-missing", message, advice, stations=beside)
