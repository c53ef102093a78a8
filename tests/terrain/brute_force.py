"""The terrain correction by plain quadrature of the exact column. It shares no code with the product."""

import numpy as np
from pyproj import Geod, Transformer
from scipy.ndimage import map_coordinates

R = 6_371_000.0
UNIT = 6.6743e-11 * 1000 * 1e5
GEOD = Geod(ellps="WGS84")
NODES, WEIGHTS = np.polynomial.legendre.leggauss(3)
# Nine Gauss points, then the four corners, which only watch for edges.
DOWN = np.append(np.repeat(NODES, 3), [-0.999, -0.999, 0.999, 0.999]) / 2
RIGHT = np.append(np.tile(NODES, 3), [-0.999, 0.999, -0.999, 0.999]) / 2
SHARES = np.append(np.outer(WEIGHTS, WEIGHTS).ravel() / 4, np.zeros(4))


def column_pull(distance, level, bottom, top):
    """The downward pull of a radial column per unit of sea-level area, over G rho."""
    p, versine = R + level, 2 * np.sin(np.maximum(distance, 1e-6) / (2 * R)) ** 2
    c = 1 - versine

    def primitive(height):
        r, along = R + height, height - level + p * versine
        across = p * p * versine * (1 + c)
        length = np.sqrt(along**2 + across)
        logarithm = np.arcsinh(along / np.sqrt(across))
        return -(
            ((r * r + 3 * p * p) * c + (1 - 6 * c * c) * r * p) / length + p * (3 * c * c - 1) * logarithm
        )

    return (primitive(top) - primitive(bottom)) / R**2


class Surface:
    """The bilinear surface of a `Grid` in metres."""

    def __init__(self, grid):
        self.grid = grid
        self.to_map = Transformer.from_crs(4326, grid.crs, always_xy=True)
        self.to_globe = Transformer.from_crs(grid.crs, 4326, always_xy=True)

    def lon_lat(self, rows, columns):
        return self.to_globe.transform(*self.grid.centres(rows, columns))

    def at(self, rows, columns):
        return map_coordinates(self.grid.values, [rows, columns], float, order=1, cval=np.nan)

    def heights(self, lon, lat):
        x, y = (
            np.array(part[:-1]).reshape(np.shape(lon))
            for part in self.to_map.transform(np.append(lon, 0), np.append(lat, 0))
        )
        if self.grid.crs.is_geographic:
            x = (x - self.grid.transform.c) % 360 + self.grid.transform.c
        a, b, c, d, e, f = (~self.grid.transform)[:6]
        return self.at(np.round(d * x + e * y + f - 0.5, 7), np.round(a * x + b * y + c - 0.5, 7))


def ground_height(grids, lon, lat):
    heights = np.full(len(lon), np.nan)
    for grid in grids:
        heights = np.where(np.isnan(heights), Surface(grid).heights(np.array(lon), np.array(lat)), heights)
    return heights


def level_rings(level, bottom, top, inner, outer):
    edges = np.geomspace(max(inner, 1e-5), outer, 200)
    nodes, weights = np.polynomial.legendre.leggauss(6)
    width = np.diff(edges)[:, None] / 2
    distance = edges[:-1, None] + width * (nodes + 1)
    return (
        2 * np.pi * R * np.sin(distance / R) * column_pull(distance, level, bottom, top) * width * weights
    ).sum()


def brute_force(grids, station, radius=166_735.0, inner_radius=0.0, fit="inner", water=False, fineness=1e-4):
    """t for 1000 kg/m3 in mGal, or with `water` the sea's pull. `grids` go from fine to coarse."""
    level = station["height"] + station.get("sensor_height", 0.0)
    under = ground_height(grids, [station["lon"]], [station["lat"]])[0]
    surface = station.get("kind", "surface") == "surface"
    plain = station["height"] if surface else under
    shift = np.nan_to_num(plain - under) if fit != "none" else 0.0
    reach, ceiling = np.inf if fit == "all" else 250.0, 0.0 if water else np.inf
    plain = min(plain, ceiling)
    total = level_rings(level, plain, 0.0 if water else level, inner_radius, max(radius, 166_735.0))
    surfaces = [Surface(grid) for grid in grids]
    for index, own in enumerate(surfaces):
        values = own.grid.values
        rows, columns = np.nonzero(
            np.isfinite(values[:-1, :-1] + values[1:, :-1] + values[:-1, 1:] + values[1:, 1:])
        )
        rows, columns, size = rows + 0.5, columns + 0.5, 1.0
        while len(rows):
            points = rows[:, None] + size * DOWN, columns[:, None] + size * RIGHT
            lon, lat = own.lon_lat(*points)
            distance = GEOD.inv(
                np.full(lon.shape, station["lon"]), np.full(lon.shape, station["lat"]), lon, lat
            )[2]
            area, diagonal = _area(lon, lat)
            height = own.at(*points) + shift * (distance < reach)
            counted = (distance >= inner_radius) & (distance < radius)
            for finer in surfaces[:index]:
                counted &= np.isnan(finer.heights(lon, lat))
            pull = column_pull(distance, level, np.minimum(height, ceiling), plain)
            sides = (
                counted
                + 2 * (counted & (distance < reach) & (abs(shift) > 1e-3))
                + 4 * (counted & (height > ceiling))
            )
            in_space = (
                np.hypot(distance, height - level).min(axis=1),
                np.hypot(distance, plain - level).min(axis=1),
            )
            close = (np.hypot(diagonal, np.ptp(height, axis=1)) > 0.6 * in_space[0]) | (
                diagonal > 0.6 * in_space[1]
            )
            split = (close | (np.ptp(sides, axis=1) > 0)) & (area * np.abs(pull).max(axis=1) > fineness)
            total += (area * ((pull * counted) @ SHARES))[~split].sum()
            size /= 2
            rows = (rows[split, None] + size * np.array([-0.5, -0.5, 0.5, 0.5])).ravel()
            columns = (columns[split, None] + size * np.array([-0.5, 0.5, -0.5, 0.5])).ravel()
    return UNIT * total


def _area(lon, lat):
    """Each square's area on the ellipsoid, from its corners, and its diagonal."""
    lon, lat = np.radians(lon[:, 9:]), np.radians(lat[:, 9:])
    normal = GEOD.a / np.sqrt(1 - GEOD.es * np.sin(lat) ** 2)
    places = (
        np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), (1 - GEOD.es) * np.sin(lat)], -1)
        * normal[..., None]
    )
    first, second = (places[:, 3] - places[:, 0]) / 0.999, (places[:, 2] - places[:, 1]) / 0.999
    return np.linalg.norm(np.cross(first, second), axis=1) / 2, np.linalg.norm(first, axis=1)
