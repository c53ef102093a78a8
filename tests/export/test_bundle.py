import json
import shutil
import subprocess
import time
from threading import Event

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rasterio
import rasterio.shutil
from affine import Affine

from gravred.coordinates import parse_crs
from gravred.errors import Cancelled, InputError
from gravred.export.bundle import export_results
from gravred.export.names import distinct, short_paths, slug
from gravred.formats.grid import Grid
from gravred.formats.rasters import write_grid
from gravred.progress import Progress
from gravred.project.inputs import input_files
from tests.export.projects import FIELD, computed, make_project, snapshot

EVERYTHING = """crs = "EPSG:32634"
[export]
workbook = true
geopackage = true
grids = ["gravity", "../up", "missing", "station"]
grid_cell = 10
"""


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    home = tmp_path_factory.mktemp("Tunel Soroška")
    lines = FIELD.splitlines()
    stations = [f"{lines[0]},../up,kind", *(f"{line},-1.5," for line in lines[1:])]
    stations.append("deep,472050,5383050,100,980999,7,underground")
    results = computed(make_project(home, "\n".join(stations), EVERYTHING))
    return export_results(results, home / "out", "Survey")


def test_stations_have_every_correction_in_order(exported):
    assert (exported.folder / "stations.csv").read_text().splitlines()[0].split(",") == [
        *(
            "station",
            "lon",
            "lat",
            "x",
            "y",
            "height",
            "kind",
            "gravity",
            "normal_gravity",
            "free_air_correction",
        ),
        *("atmospheric_correction", "free_air_anomaly", "bouguer_correction", "simple_bouguer_anomaly"),
        *("indirect_effect", "../up"),
    ]


def test_the_files_are_those_asked_for_and_stay_in_the_folder(exported):
    names = [
        "stations.csv",
        "notices.csv",
        "tables.xlsx",
        "stations.gpkg",
        "gravity.tif",
        "up.tif",
        "report.html",
    ]
    assert exported.paths == tuple(exported.folder / name for name in names)
    assert set(exported.folder.glob("[!.]*")) == set(exported.paths)
    assert "No grid of missing, station" in exported.notices[0].message


def test_the_workbook_has_the_numbers_of_the_csv(exported):
    assert openpyxl.load_workbook(exported.folder / "tables.xlsx").sheetnames == ["stations", "notices"]
    sheet, text = (
        pd.read_excel(exported.folder / "tables.xlsx", engine="openpyxl"),
        pd.read_csv(exported.folder / "stations.csv"),
    )
    pd.testing.assert_frame_equal(sheet, text, check_dtype=False, rtol=1e-14, atol=0)


def test_grids_hold_surface_stations_only(exported):
    with rasterio.open(exported.folder / "gravity.tif") as grid:
        assert grid.crs.to_epsg() == 32634
        assert next(grid.sample([(472055, 5383055)]))[0] == pytest.approx(980850 + 0.55 - 0.11, abs=1e-6)


@pytest.mark.skipif(not shutil.which("gdallocationinfo"), reason="needs GDAL's tools")
def test_gdal_finds_both_files_in_their_place(exported):
    def tool(*arguments):
        done = subprocess.run(arguments, cwd=exported.folder, capture_output=True, text=True, check=True)
        assert not done.stderr
        return done.stdout

    points = json.loads(
        tool("ogr2ogr", "-f", "GeoJSON", "-t_srs", "EPSG:4326", "/vsistdout/", "stations.gpkg")
    )
    middle = points["features"][4]
    lon, lat = middle["geometry"]["coordinates"]
    assert (lon, lat) == pytest.approx((middle["properties"]["lon"], middle["properties"]["lat"]), abs=1e-7)
    value = tool("gdallocationinfo", "-valonly", "-wgs84", "gravity.tif", str(lon), str(lat))
    assert float(value) == pytest.approx(middle["properties"]["gravity"], abs=0.061)  # half a cell's change


def test_a_rerun_elsewhere_and_later_gives_the_same_bytes(exported, tmp_path):
    home = shutil.copytree(exported.folder.parent, tmp_path / "moved")
    time.sleep(2)  # the resolution of a zip file's clock
    again = export_results(computed(home / "survey.gravred"), home / "out", "Survey")
    for first, second in zip(exported.paths, again.paths, strict=True):
        assert first.name == "report.html" or first.read_bytes() == second.read_bytes(), first.name


def test_outputs_that_are_no_longer_made_are_removed(exported, tmp_path):
    folder = shutil.copytree(exported.folder, tmp_path / "out")
    again = export_results(computed(make_project(tmp_path)), folder, "Survey")
    assert {path.name for path in folder.glob("[!.]*")} == {"stations.csv", "notices.csv", "report.html"}
    assert again.notices == ()


def test_the_projects_own_stations_are_never_replaced(tmp_path):
    results = computed(make_project(tmp_path))
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match="one of the inputs"):
        export_results(results, tmp_path, "Survey")
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("moment", [0.0, 0.5, 0.96])
def test_a_cancel_changes_nothing(exported, tmp_path, moment):
    before, cancel = snapshot(exported.folder), Event()
    progress = Progress(lambda done, _: done >= moment and cancel.set(), cancel)
    with pytest.raises(Cancelled):
        export_results(computed(make_project(tmp_path)), exported.folder, "Survey", progress)
    assert snapshot(exported.folder) == before


@pytest.fixture
def tiles(tmp_path):
    dem = Grid(np.full((20, 20), 300.0), Affine(50, 0, 471600, 0, -50, 5383600), parse_crs("EPSG:32634"))
    write_grid(dem, tmp_path / "tiles" / "a.tif")
    return tmp_path / "tiles"


def test_tables_may_lie_among_a_dems_tiles_but_grids_may_not(tiles):
    settings = 'crs = "EPSG:32634"\nterrain = {radius = 200, dems = [{path = "tiles"}]}\n'
    path = make_project(tiles.parent, "station,x,y,height\nA,472000,5383000,300\n", settings)
    for _ in range(2):
        export_results(computed(path), tiles / "out", "Survey")
    path.write_text(path.read_text() + "export = {geopackage = true}")
    with pytest.raises(InputError, match="read as tiles"):
        export_results(computed(path), tiles / "out", "Survey")


def test_the_rasters_behind_a_vrt_are_inputs(tiles):
    mosaic = tiles.parent / "dem.vrt"
    rasterio.shutil.copy(tiles / "a.tif", mosaic, driver="VRT")
    assert [file.name for file in input_files(str(mosaic))] == ["dem.vrt", "a.tif"]


def test_names_for_files():
    assert [slug(name) for name in ("../..\\C:x", "Štôlňa 2", "..", "a" * 99)] == [
        "c-x",
        "štôlňa-2",
        "unnamed",
        "a" * 40,
    ]
    assert distinct(["a", "A", "a-2", "a"]) == ["a", "A-3", "a-2", "a-4"]
    assert list(short_paths(["/h/a/day.txt", "/h/b/day.txt", "/h/dem.tif"]).values()) == [
        "a/day.txt",
        "b/day.txt",
        "dem.tif",
    ]
