"""The synthetic landscape: a karst ridge between two valleys, mountains to the north, plains to the south.

Positions are metres east and north of `ORIGIN`, on the grid of UTM zone 34 N.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from pyproj import Transformer
from rasterio.transform import from_origin
from scipy.ndimage import map_coordinates, spline_filter

SEED = 2660
CRS = "EPSG:32634"
ORIGIN = np.array([473_000.0, 5_384_000.0])
TO_DEGREES = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)
TO_GRID = Transformer.from_crs("EPSG:4326", CRS, always_xy=True)

ALONG = np.array([np.sin(np.radians(32)), np.cos(np.radians(32))])
RIGHT = np.array([ALONG[1], -ALONG[0]])
PORTALS = (-880.0, 830.0)
"""Chainage of the tunnel's ends. It passes under the origin."""
LIDAR_REACH, LOCAL_REACH = 1000.0, 7500.0

_LATTICE = spline_filter(np.random.default_rng(SEED).normal(size=(256, 256)), mode="grid-wrap")


def rail_height(chainage: np.ndarray | float) -> np.ndarray:
    """The tunnel's floor climbs 8 m per km."""
    return 340.0 + 0.008 * np.asarray(chainage)


@dataclass(frozen=True)
class Grid:
    """Heights with rows from north to south; `west` and `north` are the outer edges."""

    heights: np.ndarray
    west: float
    north: float
    step: float
    crs: str = CRS

    def at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The bilinear surface through the cell centres; NaN outside them."""
        place = [(self.north - y) / self.step - 0.5, (x - self.west) / self.step - 0.5]
        return map_coordinates(self.heights, place, order=1, cval=np.nan, output=float)

    def write(self, path: Path) -> None:
        """As a compressed GeoTIFF in metres."""
        real = self.heights.dtype.kind == "f"
        rows, columns = self.heights.shape
        with rasterio.open(
            path,
            "w",
            driver="GTiff",
            width=columns,
            height=rows,
            count=1,
            dtype=self.heights.dtype,
            crs=self.crs,
            transform=from_origin(self.west, self.north, self.step, self.step),
            nodata=-9999,
            tiled=True,
            compress="deflate",
            predictor=3 if real else 2,
            zlevel=9,
        ) as raster:
            raster.write(np.nan_to_num(self.heights, nan=-9999), 1)
            raster.units = ("m",)


def _noise(east: np.ndarray, north: np.ndarray, size: float, variant: int) -> np.ndarray:
    """Smooth noise of about unit variance, with features `size` metres across."""
    cosine, sine = np.cos(variant) / size, np.sin(variant) / size
    place = [cosine * east + sine * north + 37.3 * variant, cosine * north - sine * east + 11.7 * variant]
    return map_coordinates(_LATTICE, place, mode="grid-wrap", prefilter=False)


def _fractal(east: np.ndarray, north: np.ndarray, size: float, octaves: int, variant: int) -> np.ndarray:
    return sum(
        _noise(east, north, size / 2.1**octave, variant + octave) / 2.2**octave for octave in range(octaves)
    )


def _ramp(value: np.ndarray, start: float, end: float) -> np.ndarray:
    """Rises smoothly from 0 at `start` to 1 at `end`."""
    share = np.clip((value - start) / (end - start), 0, 1)
    return share * share * (3 - 2 * share)


def _plateau(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """1 on the limestone plateaus, 0 on the valley floors."""
    distance = np.hypot(east, north)
    spine = north - 120 * np.sin(east / 700) + 42 * _fractal(east, north, 420, 2, 1)
    ridge = 1 - np.abs(spine) / (720 + 90 * _ramp(np.abs(east), 200, 1200))
    others = 0.15 + 0.6 * _fractal(east, north, 2600, 4, 10)
    away = _ramp(distance, 1500, 3600)
    inward = (1 - away) * np.maximum(ridge, -0.3) + away * others
    # Gullies run down the flanks, so their pattern is stretched across the ridge.
    sway = east + 25 * _noise(east, north, 130, 5)
    gullies = np.hypot(_noise(sway, north / 4, 120, 0), 0.22) + 0.3 * np.hypot(
        _noise(sway, north / 3, 45, 22), 0.3
    )
    return _ramp(inward + 0.06 * (1 - away) * (gullies - 0.9), -0.08, 0.7)


def _broad(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    distance = np.hypot(east, north)
    plateau = _plateau(east, north)
    karst = 334 + 9 * np.tanh(north / 900) + 5 * _fractal(east, north, 600, 3, 30)
    karst += plateau * (212 + 9 * _fractal(east, north, 380, 3, 40))
    upland = _ramp(north + 22e3 * _fractal(east, north, 60e3, 3, 50), -55e3, 45e3)
    upland *= 1 - 0.7 * _ramp(north, 70e3, 140e3)
    crests = sum(
        np.hypot(_noise(east, north, 24e3 / 2**octave, 60 + octave), 0.05) / 1.9**octave
        for octave in range(5)
    )
    region = 105 + 4 * _fractal(east, north, 20e3, 2, 70) + upland * (190 + 310 * crests)
    far = _ramp(distance, 4e3, 22e3)
    return (1 - far) * karst + far * region


def _dolines(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """The depth of bowl-shaped sinkholes, which crowd the plateau without overlapping much."""
    random = np.random.default_rng(SEED + 1)
    trials = random.uniform(-LIDAR_REACH, LIDAR_REACH, (900, 2))
    warped = east + 4 * _noise(east, north, 38, 80), north + 4 * _noise(east, north, 38, 81)
    depth, made = np.zeros_like(east), np.empty((0, 3))
    for centre in trials[_plateau(*trials.T) > 0.95]:
        radius, steepness = 16 + 52 * random.random() ** 2, random.uniform(0.24, 0.4)
        if (np.hypot(*(made[:, :2] - centre).T) < 1.15 * (made[:, 2] + radius)).any():
            continue
        made = np.vstack([made, [*centre, radius]])
        near = np.ix_(np.abs(north[:, 0] - centre[1]) < 3 * radius, np.abs(east[0] - centre[0]) < 3 * radius)
        reach = np.hypot(warped[0][near] - centre[0], warped[1][near] - centre[1]) / radius
        depth[near] += steepness * radius * np.exp(-1.6 * reach**2.3)
    return depth


def _streams(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """The depth of a winding stream in each valley."""
    course = (
        880 + 110 * np.sin(east / 700) * np.sign(north) + 28 * _fractal(east, np.sign(north) * 900, 90, 2, 85)
    )
    aside = np.abs(north) - course
    return 2.2 * np.exp(-((aside / 8) ** 2)) + 3 * np.exp(-((aside / 55) ** 2))


def _with_railway(east: np.ndarray, north: np.ndarray, ground: np.ndarray) -> np.ndarray:
    """Cuttings and embankments lead to the portals."""
    chainage = east * ALONG[0] + north * ALONG[1]
    outside = np.maximum(PORTALS[0] - chainage, chainage - PORTALS[1])
    aside = np.maximum(np.abs(east * RIGHT[0] + north * RIGHT[1]) - 5, 0)
    batter = np.hypot(0.7 * aside, 3 * np.minimum(outside, 0))
    return np.clip(ground, rail_height(chainage) - batter, rail_height(chainage) + batter)


def _square(reach: float, step: float) -> tuple[np.ndarray, np.ndarray]:
    centres = np.arange(-reach + step / 2, reach, step)
    east, north = np.meshgrid(centres, centres[::-1])
    return east, north


def _projected(heights: np.ndarray, reach: float, step: float, resolution: float) -> Grid:
    rounded = (np.round(heights / resolution) * resolution).astype(np.float32)  # binary fractions pack well
    return Grid(rounded, ORIGIN[0] - reach, ORIGIN[1] + reach, step)


def lidar_dem() -> Grid:
    """2 m cells. Its own detail fades out at the edge, where it meets the local DEM."""
    east, north = _square(LIDAR_REACH, 2.0)
    broad = _broad(east, north)
    rough = (0.18 + 0.35 * _plateau(east, north)) * _fractal(east, north, 34, 3, 90)
    inside = _ramp(LIDAR_REACH - np.maximum(np.abs(east), np.abs(north)), 0, 60)
    detail = _with_railway(east, north, broad + rough - _dolines(east, north) - _streams(east, north)) - broad
    return _projected(broad + inside * detail, LIDAR_REACH, 2.0, 1 / 32)


def local_dem() -> Grid:
    """25 m cells."""
    return _projected(_broad(*_square(LOCAL_REACH, 25.0)), LOCAL_REACH, 25.0, 1 / 8)


def regional_dem() -> Grid:
    """20 arc second cells, in whole metres, to beyond 167 km from every station."""
    west, top, step = 18.2, 50.2, 1 / 180
    lon, lat = np.meshgrid(west + step * (np.arange(882) + 0.5), top - step * (np.arange(576) + 0.5))
    x, y = TO_GRID.transform(lon, lat)
    return Grid(np.round(_broad(x - ORIGIN[0], y - ORIGIN[1])).astype(np.int16), west, top, step, "EPSG:4326")
