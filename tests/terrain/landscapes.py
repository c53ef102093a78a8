"""Synthetic DEMs, and stations in awkward places on them."""

import numpy as np
import pandas as pd
from affine import Affine
from pyproj import CRS, Transformer

from gravred.formats.grid import Grid
from gravred.formats.rasters import write_grid
from gravred.terrain.options import Dem
from tests.terrain.brute_force import Surface, ground_height


def rough(shape, relief, seed=0, mean=1500.0):
    """Mountains with detail at every scale, and a standard deviation of `relief`."""
    random = np.random.default_rng(seed)
    frequency = np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.fftfreq(shape[1]))
    heights = np.fft.ifft2(
        np.fft.fft2(random.normal(size=shape)) / np.maximum(frequency, 1.5 / max(shape)) ** 1.9
    ).real
    return (mean + relief * (heights - heights.mean()) / heights.std()).astype(np.float32)


def cliffs(shape, relief, seed=0):
    """Level terraces with a drop of `relief` across one cell."""
    return (np.round(rough(shape, 1.0, seed, 0.0)) * relief + 1500).astype(np.float32)


def grid_at(heights, lon, lat, crs, width, height=None, turn=0.0):
    """Heights as a grid about a place, with cells in the CRS's own unit."""
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    scale = Affine.scale(width, -(height or width))
    centred = Affine.translation(-heights.shape[1] / 2, -heights.shape[0] / 2)
    terms = np.linalg.multi_dot(
        [
            np.reshape(part[:9], (3, 3))
            for part in (Affine.translation(x, y), Affine.rotation(turn), scale, centred)
        ]
    )
    return Grid(heights, Affine(*terms.ravel()[:6]), CRS.from_user_input(crs))


def saved(grids, folder):
    for index, grid in enumerate(grids):
        write_grid(grid, folder / f"dem{index}.tif")
    return tuple(Dem(path=str(folder / f"dem{index}.tif"), unit="m") for index in range(len(grids)))


# Kind, height over the DEM, sensor height, and the position's parts of a cell where they are fixed.
SETUPS = (
    ("surface", 0.0, 0.0, None),
    ("surface", 0.0, 0.0, (0.0, 0.0)),
    ("surface", 4.0, 0.2, None),
    ("underground", -0.05, 0.0, (0.0, 0.37)),
    ("underground", -2500.0, 0.2, None),
    ("free", 0.03, 0.0, None),
    ("free", 120.0, 0.0, None),
    ("surface", -25.0, 0.0, (0.5, 0.5)),
    ("underground", -60.0, 1.0, None),
    ("surface", 0.0, 0.2, (0.0, 0.0)),
)


def awkward_stations(grids, count, seed=0, margin=0.0):
    """Stations of every setup over the finest grid, or up to `margin` times its size beyond."""
    random = np.random.default_rng(seed)
    kind, above, sensor, parts = zip(
        *(SETUPS[(seed + index) % len(SETUPS)] for index in range(count)), strict=True
    )
    positions = random.uniform(-margin, 1 + margin, (count, 2)) * (np.array(grids[0].values.shape) - 1)
    for position, part in zip(positions, parts, strict=True):
        position[:] = position if part is None else np.floor(position) + part
    lon, lat = Surface(grids[0]).lon_lat(*np.vstack([positions, positions]).T)
    lon, lat = (lon[:count] + 180) % 360 - 180, lat[:count]
    height = ground_height(grids, lon, lat) + above
    table = pd.DataFrame({"lon": lon, "lat": lat, "height": height, "sensor_height": sensor, "kind": kind})
    return table.assign(station=[f"S{index}" for index in range(count)]).dropna().reset_index(drop=True)


def with_voids(heights, *windows):
    heights = heights.copy()
    for window in windows:
        heights[window] = np.nan
    return heights


def scenes(size=40):
    """Name: the grids from fine to coarse, the options, and how far stations stray from the finest grid."""
    square = (size, size)

    def hills(relief, seed=0, mean=1500.0):
        return rough(square, relief * (size / 40) ** 0.6, seed, mean)

    holed = with_voids(hills(15, 1), np.s_[5:14, 8:20], np.s_[30, 30], np.s_[:4, 25:])
    nest = [
        grid_at(holed, 10.5, 46.4, "EPSG:32632", 4.0),
        grid_at(hills(120, 2), 10.501, 46.402, "EPSG:4326", 3 / 3600),
        grid_at(hills(400, 3), 10.6, 46.3, "EPSG:3857", 3000.0),
    ]
    coast = [
        grid_at(hills(80, 4, 0.0), 7.3, 43.7, "EPSG:32632", 30.0),
        grid_at(hills(700, 5, -300.0), 7.3, 43.7, "EPSG:4326", 1 / 60),
    ]
    alpine = [grid_at(hills(200), 81, 30, "EPSG:32644", 30.0)]
    return {
        "mountains": ([grid_at(hills(350), 81, 30, "EPSG:4326", 3 / 3600)], {}, 0),
        "cliffs": ([grid_at(cliffs(square, 150), 15, 47, "EPSG:32633", 2.0)], {}, 0),
        "coarse": ([grid_at(hills(1200, 0, 3000), 81, 30, "EPSG:4326", 5 / 60)], {}, 0),
        "mercator": ([grid_at(hills(200), 25, 62, "EPSG:3857", 100.0)], {"fit": "all"}, 0),
        "feet": ([grid_at(hills(40), -105, 39.5, "EPSG:2232", 30.0, 12.0)], {"fit": "none"}, 0),
        "rotated": ([grid_at(hills(100), 15, 47, "EPSG:32633", 20.0, 30.0, turn=25)], {}, 0),
        "arctic": ([grid_at(hills(150), 20, 84, "EPSG:4326", 3 / 3600)], {}, 0),
        "pole": ([grid_at(hills(300), 0, -90, "EPSG:3031", 100.0)], {}, 0),
        "antimeridian": (
            [
                grid_at(hills(60), 180, -17, "EPSG:32760", 20.0),
                grid_at(hills(300, 1), 180, -17, "EPSG:4326", 15 / 3600),
            ],
            {},
            0.3,
        ),
        "nested": (nest, {}, 0.2),
        "aligned": (
            [
                grid_at(hills(50), 15, 47, "EPSG:32633", 10.0),
                grid_at(hills(99, 1), 15, 47, "EPSG:32633", 30.0),
            ],
            {},
            0.1,
        ),
        "tiny radius": (alpine, {"radius": 7.0}, 0),
        "ring": (alpine, {"radius": 400.0, "inner_radius": 53.3}, 0),
        "small hole": (alpine, {"inner_radius": 2.0}, 0),
        "huge radius": (
            [grid_at(hills(1500, 0, 1000), 81, 30, "EPSG:4326", 20 / size)],
            {"radius": 900_000.0},
            -0.3,
        ),
        "sea": (coast, {"sea": True}, 0.2),
        "sea, all fitted": (coast, {"sea": True, "fit": "all"}, 0.2),
    }
