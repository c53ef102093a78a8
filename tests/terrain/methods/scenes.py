"""Synthetic ground around the origin of a projection in which distances from the origin are true."""

import numpy as np
import pandas as pd
from affine import Affine
from scipy.integrate import fixed_quad, quad

from gravred.constants import EARTH_RADIUS, UNIT_SLAB
from gravred.coordinates import parse_crs
from gravred.formats.grid import Grid
from gravred.formats.rasters import write_grid
from gravred.terrain.compute import compute_terrain
from gravred.terrain.options import Dem, TerrainOptions

PLANE = "+proj=aeqd +lat_0=47 +lon_0=11 +datum=WGS84 +units=m"


def nodes(cell, count):
    """x and y of a square of 2 count + 1 nodes, north up."""
    axis = cell * np.arange(-count, count + 1.0)
    return np.meshgrid(axis, axis[::-1])


def raster(path, function, cell, count, crs=PLANE):
    x, y = nodes(cell, count)
    edge = cell * (count + 0.5)
    values = np.broadcast_to(function(x, y), x.shape).astype(np.float32)
    write_grid(Grid(values, Affine(cell, 0, -edge, 0, -cell, edge), crs and parse_crs(crs)), path)
    return str(path)


def hills(x, y):
    return 700 + 300 * np.sin(x / 900 + 0.3) * np.cos(y / 1300) + 60 * np.sin((x + 2 * y) / 310)


def stations(*levels, kind="free"):
    names = [f"S{number}" for number in range(len(levels))]
    return pd.DataFrame({"station": names, "x": 0.0, "y": 0.0, "height": levels, "kind": kind})


def options_for(*dems, **options):
    return TerrainOptions.checked(dems=[Dem(path=path) for path in dems], **options)


def terrain(table, *dems, **options):
    return compute_terrain(table, options_for(*dems, **options), parse_crs(PLANE)).table


def zones_within(table, radius):
    return sum(table[name] for name in table if name.startswith("zone_") and float(name[5:]) <= radius)


def round_correction(profile, level, edges):
    """t of ground whose height depends on distance alone: Newton's law, over distance and radius."""
    station = EARTH_RADIUS + level

    def shell(rise, angle):
        radius, drop = station + rise, 2 * np.sin(angle / 2) ** 2
        return radius**2 * (rise - radius * drop) / (rise**2 + 2 * radius * station * drop) ** 1.5

    def ring(distance):
        angle = distance / EARTH_RADIUS
        end = np.arcsinh(
            (profile(distance) - level) / distance
        )  # rise = distance sinh(u) spreads the peak out
        column = fixed_quad(
            lambda u: shell(distance * np.sinh(u), angle) * distance * np.cosh(u), 0, end, n=40
        )[0]
        return column * np.sin(angle) / EARTH_RADIUS

    return UNIT_SLAB * sum(quad(ring, *edges[index : index + 2])[0] for index in range(len(edges) - 1))
