import gzip
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import rasterio
from affine import Affine
from pyproj import CRS
from scipy.io import netcdf_file

from gravred.errors import InputError
from gravred.formats.grid import Grid
from gravred.formats.rasters import open_raster, open_rasters, read_grid, write_grid
from gravred.formats.sources import RasterSource

UTM = Affine(10, 0, 500_000, 0, -10, 5_000_000)
HEIGHTS = np.arange(48, dtype=np.float32).reshape(6, 8) + 100.5


def source(path, **given):
    return RasterSource(path=str(path), **given)


def tiff(path, values=HEIGHTS, transform=UTM, crs="EPSG:32633", driver="GTiff", then=None, **profile):
    rows, columns = values.shape
    with rasterio.open(
        path, "w", driver, columns, rows, 1, crs=crs, transform=transform, dtype=values.dtype, **profile
    ) as file:
        for name, value in (then or {}).items():
            setattr(file, name, value)
        file.write(values, 1)
    return source(path)


@pytest.mark.parametrize(
    "name",
    [
        "alps/FR+IT.nc",
        "alps/N43E007.hgt.zip",
        "alps/N46E010.hgt",
        "alps/trento1.tif",
        "formats/AST_L1A_00303182012144228_Z.tif",
        "formats/SainteHelens.dem",
        "formats/carrizo.tif",
        "formats/rmnp-dem.tif",
        "formats/surfer-6-ascii.grd",
        "formats/west_bijou_escarpment_snippet.asc",
    ],
)
def test_real_files_agree_with_gdal_and_are_refused_when_cut(shared, tmp_path, name):
    path = shared / "data/dems" / name
    grid = read_grid(source(path))
    with rasterio.open(path) as file:
        expected = file.read(1, masked=True).astype(float).filled(np.nan)
        rows, columns = np.indices(file.shape)[:, ::7, ::7].reshape(2, -1)
        x, y = file.xy(rows, columns)
    found = np.round(open_raster(source(path)).cell_at(np.array(x), np.array(y)), 4)
    assert (found % 1 == 0).all()
    np.testing.assert_array_equal(grid.values[tuple(found.astype(int))], expected[rows, columns])
    assert grid.transform.e < 0

    cut = tmp_path / path.name
    cut.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputError) as refusal:
        read_grid(source(cut))
    assert refusal.value.path == str(cut)


def test_untagged_degrees_are_told_from_a_local_grid(shared, tmp_path):
    assert open_raster(
        source(shared / "data/dems/formats/west_bijou_escarpment_snippet.asc")
    ).looks_geographic
    assert open_raster(source(shared / "data/dems/alps/FR+IT.nc")).crs.is_geographic
    for cell in (0.02, 0.05, 0.1, 0.25, 1):
        mine = tiff(tmp_path / "mine.tif", transform=Affine(cell, 0, 10, 0, -cell, 40), crs=None)
        assert not open_raster(mine).looks_geographic


def test_a_window_is_nan_outside_and_threads_agree(tmp_path):
    raster = open_raster(tiff(tmp_path / "a.tif"))
    with ThreadPoolExecutor(4) as pool:
        windows = list(pool.map(lambda _: raster.read(slice(-2, 8), slice(-2, 10)), range(16)))
    for window in windows:
        np.testing.assert_array_equal(window, np.pad(HEIGHTS, 2, constant_values=np.nan))


@pytest.mark.parametrize("marker", [-9999, -32768, -32767, -3.4e38, 1.70141e38, -999, 9999, -99999, np.inf])
@pytest.mark.parametrize("declared", [None, -1.0])
def test_undeclared_voids_are_masked(tmp_path, marker, declared):
    values = HEIGHTS.copy()
    values[0, 0] = marker
    grid = read_grid(tiff(tmp_path / "a.tif", values, nodata=declared))
    assert np.isnan(grid.values).sum() == 1
    assert np.nanmax(np.abs(grid.values - HEIGHTS)) == 0


def test_a_real_depth_of_999_is_kept(tmp_path):
    floor = np.arange(-1020, -972, dtype=np.int16).reshape(6, 8)
    np.testing.assert_array_equal(read_grid(tiff(tmp_path / "a.tif", floor)).values, floor)


def test_scale_offset_and_units(tmp_path):
    stored = np.array([[1, 2], [3, -1]], dtype=np.int16)
    packed = tiff(
        tmp_path / "a.tif", stored, nodata=-1, then={"scales": [0.1], "offsets": [500], "units": ["feet"]}
    )
    np.testing.assert_allclose(read_grid(packed).values, [[500.1, 500.2], [500.3, np.nan]], rtol=1e-12)
    assert open_raster(packed).vertical_unit == "ft"
    assert open_raster(packed.replace(unit="m", crs="EPSG:32634")).vertical_unit == "m"
    assert open_raster(tiff(tmp_path / "b.tif", crs="EPSG:2227+6360")).vertical_unit == "us-ft"
    assert open_raster(tiff(tmp_path / "c.tif", crs="EPSG:2227")).vertical_unit is None


@pytest.mark.parametrize(
    ("driver", "ending"), [("GSBG", "grd"), ("GS7BG", "grd"), ("EHdr", "bil"), ("HFA", "img")]
)
def test_other_binary_formats(tmp_path, driver, ending):
    grid = read_grid(tiff(tmp_path / f"a.{ending}", driver=driver))
    np.testing.assert_array_equal(grid.values, HEIGHTS)
    assert grid.transform.almost_equals(UTM)


def netcdf(path, lon, lat, values, names=("elevation",)):
    with netcdf_file(path, "w") as file:
        for name, axis, unit in (("lat", lat, "degrees_north"), ("lon", lon, "degrees_east")):
            file.createDimension(name, len(axis))
            variable = file.createVariable(name, "d", (name,))
            variable[:], variable.units = axis, unit
        for name in names:
            file.createVariable(name, "f", ("lat", "lon"))[:] = values if name == names[-1] else 0
    return source(path)


def test_netcdf_named_grd_with_longitudes_to_360(tmp_path):
    path = tmp_path / "a.grd"
    raster = open_raster(netcdf(path, 250 + np.arange(8.0), 30 + np.arange(6.0), HEIGHTS, ("quality", "z")))
    row, column = raster.cell_at(np.array(-108.0), np.array(31.0))
    assert raster.grid().values[round(row), round(column)] == HEIGHTS[1, 2]
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="cut short"):
        open_raster(source(path))


def test_a_global_grid_wraps(tmp_path):
    values = np.tile(np.arange(360, dtype=np.float32), (180, 1))
    raster = open_raster(tiff(tmp_path / "a.tif", values, Affine(1, 0, 0, 0, -1, 90), "EPSG:4326"))
    assert raster.read(slice(0, 1), slice(-2, 2)).tolist() == [[358, 359, 0, 1]]
    assert raster.read(slice(0, 1), slice(358, 362)).tolist() == [[358, 359, 0, 1]]
    assert raster.cell_at(np.array(-0.5), np.array(89.5)) == (0, 359)


def test_tiles_share_their_edge_across_the_antimeridian(tmp_path):
    def tile(first):
        return np.tile(first + np.arange(1201), (1201, 1)).astype(">i2").tobytes()

    (tmp_path / "S17E179.hgt").write_bytes(tile(0))
    with zipfile.ZipFile(tmp_path / "NASADEM_HGT_s17w180.zip", "w") as archive:
        archive.writestr("s17w180.hgt", tile(1200))
        archive.writestr("s17w180.num", b"")
    (tmp_path / "S17W179.hgt.gz").write_bytes(gzip.compress(tile(2400), 1))
    (tmp_path / "readme.txt").write_text("Synthetic tiles")
    raster = open_raster(source(tmp_path))
    assert raster.shape == (1201, 3601)
    assert raster.read(slice(5, 6), slice(0, 3601))[0].tolist() == list(range(3601))
    np.testing.assert_allclose(raster.cell_at(np.array(-179.5), np.array(-16.5)), (600, 1800))


def test_a_folder_of_several_grids_is_several_rasters(tmp_path):
    tiff(tmp_path / "a.tif")
    tiff(tmp_path / "b.tif", HEIGHTS[::-1], Affine(10, 0, 500_080, 0, 10, 4_999_940))
    tiff(tmp_path / "c.tif", crs="EPSG:32634")
    tiff(tmp_path / "d.tif", transform=Affine(10, 0, 500_003, 0, -10, 5_000_000))
    tiff(tmp_path / "a_num.tif", HEIGHTS * 0)
    rasters = open_rasters(source(tmp_path))
    assert [[file.name for file in raster.files] for raster in rasters] == [
        ["a.tif", "b.tif"],
        ["c.tif"],
        ["d.tif"],
    ]
    np.testing.assert_array_equal(rasters[0].grid().values, np.hstack([HEIGHTS, HEIGHTS]))
    assert [notice.code for notice in rasters[0].notices] == ["raster-files-skipped"]
    with pytest.raises(InputError, match="3 different grids"):
        open_raster(source(tmp_path))


def test_two_models_of_one_place_and_a_broken_tile_are_reported(tmp_path):
    tiff(tmp_path / "dsm.tif", HEIGHTS + 20)
    tiff(tmp_path / "dtm.tif")
    assert [notice.code for notice in open_raster(source(tmp_path)).notices] == ["raster-doubled"]
    (tmp_path / "next.tif").write_text("<html>Not found</html>")
    with pytest.raises(InputError, match=r"next\.tif: this is not a raster"):
        open_raster(source(tmp_path))


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_unplaced_and_oversized_rasters_are_refused(tmp_path):
    with pytest.raises(InputError, match="world file"):
        open_raster(tiff(tmp_path / "a.tif", transform=None, crs=None))
    profile = {"transform": UTM, "dtype": "int16", "sparse_ok": True, "tiled": True}
    rasterio.open(tmp_path / "b.tif", "w", "GTiff", 30_000, 30_000, 1, **profile).close()
    with pytest.raises(InputError, match="over the limit"):
        read_grid(source(tmp_path / "b.tif"))


def test_a_written_grid_comes_back_exactly_and_twice_the_same(tmp_path):
    values = np.where(HEIGHTS > 140, np.nan, HEIGHTS.astype(float) / 3)
    for name in ("a.tif", "b.tif"):
        write_grid(Grid(values, UTM, CRS(32633)), tmp_path / name)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.tif", "b.tif"]
    assert (tmp_path / "a.tif").read_bytes() == (tmp_path / "b.tif").read_bytes()
    grid = read_grid(source(tmp_path / "a.tif"))
    np.testing.assert_array_equal(grid.values, values)
    assert (grid.transform, grid.crs.to_epsg()) == (UTM, 32633)


def test_the_north_eastern_tile_owns_a_disputed_corner(shared):
    raster = open_raster(source(shared / "data/dems/himalaya"))
    with rasterio.open(shared / "data/dems/himalaya/N30E081.hgt") as file:
        np.testing.assert_array_equal(
            raster.read(slice(2398, 2401), slice(2400, 2403)), file.read(1)[-3:, :3]
        )


def bare_netcdf(path, axes, values, unit=None):
    with netcdf_file(path, "w") as file:
        for name, axis in axes.items():
            file.createDimension(name, len(axis))
            variable = file.createVariable(name, "d", (name,))
            variable[:] = axis
            if unit:
                variable.units = unit
        file.createVariable("z", "f", tuple(axes))[:] = values
    return source(path)


@pytest.mark.parametrize(("names", "unit"), [("xy", None), (("Easting", "Northing"), "km")])
@pytest.mark.parametrize("transposed", [False, True])
def test_netcdf_whose_axes_have_only_names(tmp_path, names, unit, transposed):
    size = 1000 if unit else 1
    axes = [
        (names[1], (4_999_995 - 10 * np.arange(6)) / size),
        (names[0], (500_005 + 10 * np.arange(8)) / size),
    ]
    stored = (dict(axes[::-1]), HEIGHTS.T) if transposed else (dict(axes), HEIGHTS)
    grid = read_grid(bare_netcdf(tmp_path / "a.grd", *stored, unit))
    np.testing.assert_array_equal(grid.values, HEIGHTS)
    assert grid.transform.almost_equals(UTM)


def test_netcdf_with_uneven_latitudes_is_refused(tmp_path):
    lat = 30 + 0.01 * np.array([0, 0.7, 1.5, 2.5, 3.7, 5])
    with pytest.raises(InputError, match="even"):
        open_raster(netcdf(tmp_path / "a.nc", 10 + 0.01 * np.arange(8), lat, HEIGHTS))


@pytest.mark.parametrize("marker", [-32000, -88888, 1e6, -999.25])
def test_a_marker_of_the_files_own_is_a_void(tmp_path, marker):
    values = HEIGHTS.copy()
    values[0, :3] = marker
    found = read_grid(tiff(tmp_path / "a.tif", values)).values
    np.testing.assert_array_equal(found, np.where(values == marker, np.nan, values))


def test_a_level_sea_floor_and_centimetres_are_real(tmp_path):
    island = np.pad(HEIGHTS, 2, constant_values=-1000)
    raster = open_raster(tiff(tmp_path / "a.tif", island))
    np.testing.assert_array_equal(raster.grid().values, island)
    assert [notice.code for notice in raster.notices] == ["raster-round-depth"]
    np.testing.assert_array_equal(read_grid(tiff(tmp_path / "b.tif", HEIGHTS * 300)).values, HEIGHTS * 300)


def test_heights_in_decimetres(tmp_path):
    raster = open_raster(tiff(tmp_path / "a.tif", HEIGHTS * 10, then={"units": ["dm"]}))
    assert raster.vertical_unit == "m"
    assert raster.grid().values == pytest.approx(HEIGHTS)


def test_web_mercator_goes_on_over_the_antimeridian(tmp_path):
    edge = np.pi * 6_378_137
    raster = open_raster(tiff(tmp_path / "a.tif", HEIGHTS, Affine(10, 0, edge - 40, 0, -10, 0), "EPSG:3857"))
    assert raster.cell_at(np.array(15 - edge), np.array(-5.0)) == pytest.approx((0, 5), abs=1e-4)
    (tiles := tmp_path / "tiles").mkdir()
    tiff(tiles / "east.tif", HEIGHTS[:, 4:], Affine(10, 0, -edge, 0, -10, 0), "EPSG:3857")
    tiff(tiles / "west.tif", HEIGHTS[:, :4], raster.transform, "EPSG:3857")
    np.testing.assert_array_equal(read_grid(source(tiles)).values, HEIGHTS)


@pytest.mark.parametrize("inset", [0, 5])
def test_gmts_first_layout_by_cells_and_by_nodes(tmp_path, inset):
    header = {
        "x_range": (500_000 + inset, 500_080 - inset),
        "y_range": (4_999_940 + inset, 5_000_000 - inset),
        "spacing": (10, 10),
        "dimension": (8, 6),
    }
    with netcdf_file(tmp_path / "a.grd", "w") as file:
        file.createDimension("side", 2)
        file.createDimension("xysize", HEIGHTS.size)
        for name, pair in header.items():
            file.createVariable(name, "i" if name == "dimension" else "d", ("side",))[:] = pair
        z = file.createVariable("z", "f", ("xysize",))
        z[:], z.node_offset = HEIGHTS.ravel(), int(not inset)
    grid = read_grid(source(tmp_path / "a.grd"))
    np.testing.assert_array_equal(grid.values, HEIGHTS)
    assert grid.transform.almost_equals(UTM)


def test_a_folder_with_a_preview_and_a_tile_of_something_else(tmp_path):
    tiff(tmp_path / "a.tif")
    tiff(tmp_path / "b.tif", HEIGHTS * 0, UTM @ Affine.translation(4, 0))
    with rasterio.open(tmp_path / "preview.tif", "w", "GTiff", 8, 6, 3, transform=UTM, dtype="uint8") as file:
        file.write(np.ones((3, 6, 8), np.uint8))
    found = [notice.code for notice in open_raster(source(tmp_path)).notices]
    assert found == ["raster-files-skipped", "raster-doubled"]
