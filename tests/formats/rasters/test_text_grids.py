import numpy as np
import pytest
from affine import Affine
from pyproj import CRS

from gravred.errors import InputError
from gravred.formats.rasters import ascii_grids, open_raster, read_grid
from gravred.formats.sources import RasterSource

ESRI = """ncols 3
nrows 2
xllcorner 1000.5
yllcorner 2000
cellsize 10
NODATA_value -1
1.5 2.5 -1
4.25 -5.5 6.123456789
"""
SURFER = """DSAA
3 2
1005.5 1025.5
2005 2015
-5.5 6.2
4.25 -5.5
6.123456789

1.5 2.5 1.70141e38
"""
XYZ = """x y z
1005.5 2005 4.25
1015.5 2015 2.5
1015.5 2005 -5.5
1025.5 2005 6.123456789
1005.5 2015 1.5
"""
FORMS = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "old Mac": lambda text: text.replace("\n", "\r").encode(),
    "decimal comma": lambda text: text.replace(".", ",").encode(),
    "commas": lambda text: text.replace(" ", ",").encode(),
    "semicolons": lambda text: text.replace(" ", ";").replace(".", ",").encode(),
    "capitals and tabs": lambda text: text.upper().replace(" ", "\t").encode(),
    "empty lines": lambda text: text.replace("\n", "\n\n").encode(),
}


def saved(tmp_path, content, name="grid.txt"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return RasterSource(path=str(tmp_path / name))


def assert_is_the_grid(grid):
    np.testing.assert_array_equal(grid.values, [[1.5, 2.5, np.nan], [4.25, -5.5, 6.123456789]])
    assert grid.transform.almost_equals(Affine(10, 0, 1000.5, 0, -10, 2020))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("text", [ESRI, SURFER, XYZ], ids=["esri", "surfer", "xyz"])
def test_every_spelling_gives_the_same_grid(tmp_path, text, form):
    assert_is_the_grid(read_grid(saved(tmp_path, FORMS[form](text))))


def test_a_grid_is_parsed_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(ascii_grids, "_PIECE", 4)
    assert_is_the_grid(read_grid(saved(tmp_path, FORMS["UTF-16"](SURFER))))


def test_centres_and_a_prj_file(tmp_path):
    text = ESRI.replace("xllcorner 1000.5", "xllcenter 1005.5").replace("yllcorner 2000", "yllcenter 2005")
    (tmp_path / "grid.prj").write_text(CRS(32633).to_wkt("WKT1_ESRI"))
    grid = read_grid(saved(tmp_path, text))
    assert_is_the_grid(grid)
    assert grid.crs.to_epsg() == 32633
    (tmp_path / "grid.prj").write_text(
        "Projection UTM\nZone 10\nDatum NAD83\nZunits FEET\nUnits METERS\nParameters\n"
    )
    raster = open_raster(saved(tmp_path, text))
    assert (raster.crs.to_epsg(), raster.vertical_unit) == (26910, "ft")


def test_xyz_headings_set_the_order_and_rounded_degrees_still_grid(tmp_path):
    lines = [
        f"{40 + row / 3600:.6f},{-105 + column / 3600:.6f},{row}" for row in range(9) for column in range(40)
    ]
    raster = open_raster(saved(tmp_path, "\n".join(["Synthetic", "Latitude,Longitude,Elev (ft)", *lines])))
    assert (raster.shape, raster.crs.to_epsg(), raster.vertical_unit) == ((9, 40), 4326, "ft")
    assert raster.transform.a == pytest.approx(1 / 3600, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ESRI.replace("4.25", "4.2x"), "line 8: '4.2x' is not a number"),
        (ESRI.replace(" 6.123456789", ""), "there are 5. The file is probably cut short"),
        (ESRI + "7 8 9\n", "there are 9"),
        (ESRI.replace("cellsize 10\n", ""), "no cellsize"),
        (ESRI.replace("cellsize 10", "cellsize 0"), "cells cannot be"),
        (ESRI.replace("nrows 2", "nrows 2000000000"), "too short"),
        (SURFER[:20], "starts with its size"),
        (XYZ + "1025.5 2015\n", "line 7"),
        (XYZ.replace("1005.5 2005", "n/a 2005"), "line 2"),
        (XYZ + "1005.5 2015 9\n", "two different values"),
        (
            "\n".join(f"{x} {y} 1" for x, y in np.random.default_rng(1).integers(0, 999, (200, 2))),
            "even grid",
        ),
        ("1 2 3 4\n2 2 3 4\n", "Head three"),
        ("", "empty"),
    ],
)
def test_bad_grids_get_a_message(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_grid(saved(tmp_path, text))


def test_a_node_that_starts_with_a_spreadsheet_error_is_no_comment(tmp_path):
    with pytest.raises(InputError, match=r"line 4.*#DIV/0!"):
        read_grid(saved(tmp_path, XYZ.replace("1015.5 2005", "#DIV/0! 2005")))
