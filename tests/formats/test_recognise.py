import subprocess
import sys

import pytest

from gravred.formats.preview import BOOK_FIELDS, STATION_FIELDS, preview
from gravred.formats.recognise import recognise
from gravred.formats.sources import ReadingSource, TableSource
from tests.formats import meter_files as files

KINDS = {
    "readings": [
        files.CG3,
        files.CG5,
        files.CG5_ROWS,
        files.CG6_ROWS,
        files.TABLET,
        files.BURRIS,
        files.BOOK,
    ],
    "stations": [
        "Site;Lat;Lon\nA;1,5;2,5\n",
        "A,1,2,3\nB,4,5,6\n",
        "station,time,lon,lat,gravity\nA,7:25,1,2,980000.5\n",
    ],
    "project": ["# mine\nformat = 1\n"],
    "section": ["right,up\n0,0\n1,0\n1,1\n"],
    "axis": ["x,y,height\n0,0,0\n1,1,1\n"],
    "calibration table": ["# G-1\n100,105.1,1.051\n200,210.2,1.052\n", "Counter;mGal;Factor\n0;0;1,05\n"],
    "DEM": ["NCOLS 2\nNROWS 2\n", "DSAA\n2 2\n"],
    "scan": ["1.5 2.5 3.5\n" * 9000, "ply\nelement vertex 3\nelement face 0\n"],
    "mesh": ["v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "ply\nelement vertex 3\nelement face 1\n"],
    "polygons": ['{"features": [{"geometry": {"type": "Polygon"}}]}'],
    "unknown": ["", "\x00\x01\x02", "The station has a height\nand a time, and\nits reading is lost.\n"],
}


@pytest.mark.parametrize("kind", KINDS)
def test_content_tells_the_kind(tmp_path, kind):
    for text in KINDS[kind]:
        (tmp_path / "dropped").write_bytes(text.encode())
        assert recognise(tmp_path / "dropped").kind == kind, text[:80]


def test_a_missing_file_is_unknown(tmp_path):
    assert "does not exist" in recognise(tmp_path / "gone").reason


@pytest.mark.parametrize(
    ("pattern", "kind"),
    [
        ("dems/*", "DEM"),
        ("dems/[af]*/*", "DEM"),
        ("scans/*/*", "scan"),
        ("meters/absolute/*", "absolute report"),
        ("meters/cg6/*/CG*", "readings"),
        ("meters/cg5/*/*.csv", "stations"),
        ("meters/lacoste/*/*.[td]a[bt]", "calibration table"),
        ("stations/*", "stations"),
        ("tides/*.blq", "BLQ"),
        ("tides/*.TSF", "tide series"),
    ],
)
def test_real_files(shared, pattern, kind):
    assert {recognise(path).kind for path in (shared / "data").glob(pattern)} == {kind}


def test_recognising_loads_no_raster_library():
    code = "import sys, gravred.formats.recognise; sys.exit(bool({'rasterio', 'numba'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_preview_shows_an_ambiguous_table_and_then_the_settled_one(tmp_path):
    (tmp_path / "s.csv").write_text("Site;Elev (ft);Elevation\nA;1;2\nB;3;4\n")
    source = TableSource(path=str(tmp_path / "s.csv"))
    shown = preview(source, STATION_FIELDS, rows=1)
    assert (shown.headings, shown.rows) == (("Site", "Elev (ft)", "Elevation"), (("A", "1", "2"),))
    assert (shown.columns, shown.units) == ({"station": 1, "height": 2}, {"height": "ft"})
    assert "--column height" in shown.message
    settled = preview(source.replace(columns={"height": "3"}), STATION_FIELDS)
    assert (settled.message, settled.count, settled.units) == ("", 2, {})


def test_preview_of_readings(tmp_path):
    source = ReadingSource(path=str(tmp_path / "r.txt"))
    assert "does not exist" in preview(source, BOOK_FIELDS).message
    (tmp_path / "r.txt").write_text("station,time,dial\nA,03/04/2024 07:25,1\n")
    assert "--date-order" in preview(source, BOOK_FIELDS).message
    (tmp_path / "r.txt").write_text(files.CG5)
    shown = preview(source, BOOK_FIELDS)
    assert (shown.meter, shown.count, shown.rows[0][0]) == ("CG-5", 3, "12")
