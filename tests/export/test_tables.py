import csv
import io
import shutil
import sqlite3
import subprocess
from contextlib import closing
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pyogrio.raw
import pytest
import shapely

from gravred.errors import InputError
from gravred.export import workbook
from gravred.export.tables import csv_text, write_table
from gravred.formats.sources import TableSource
from gravred.formats.stations import read_stations

NAMES = ["=1+1", "<b>", "007", "-1.5", "@SUM(A1)", "+A1", "a;=2+2", 'say "x", y', "<r>&</r>", "Žilina 東"]


@pytest.fixture
def table():
    return pd.DataFrame(
        {
            "station": NAMES,
            "x": 472000.0 + np.arange(10),
            "y": [*(5383000.0 + np.arange(9)), np.nan],
            "height": -12.5,
            "depth": ["-3.5", ""] * 5,
            "code": ["01", "2"] * 5,
            "=remark": "{=1+1}",
            "time": pd.to_datetime(["2024-05-14T10:30:05+02:00"] * 9 + [None]),
            "used": True,
        }
    )


def test_csv_guards_formulas_and_leaves_numbers(table):
    rows = list(csv.reader(io.StringIO(csv_text(table))))
    assert [row[0] for row in rows[1:7]] == ["'=1+1", "<b>", "007", "-1.5", "'@SUM(A1)", "'+A1"]
    assert rows[1][3:5] == ["-12.5", "-3.5"]
    assert rows[0][6] == "'=remark"


@pytest.mark.parametrize("text", ["a;=2+2", "a\t=2+2", "a\r=2+2", "a\n=2+2"])
def test_csv_quotes_whatever_a_spreadsheet_splits_at(text):
    assert csv_text(pd.DataFrame({"station": [text]})) == f'station\n"{text}"\n'


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_names_come_back_as_they_were(table, tmp_path, ending):
    path = tmp_path / f"out.{ending}"
    write_table(table[["station", "x", "height"]].assign(y=5383000.0), path)
    assert read_stations(TableSource(path=str(path))).table["station"].tolist() == NAMES


def test_workbook_holds_text_numbers_and_times_and_no_formula(table, tmp_path):
    write_table(table, tmp_path / "a[1].XLSX")
    sheet = openpyxl.load_workbook(tmp_path / "a[1].XLSX").active
    assert [cell.value for cell in sheet["A"][1:]] == NAMES
    expected = [472000, 5383000, -12.5, -3.5, "01", "{=1+1}", datetime(2024, 5, 14, 8, 30, 5), True]
    assert [cell.value for cell in sheet[2][1:]] == expected
    assert sheet["C11"].value is None
    assert not [cell for row in sheet for cell in row if cell.data_type == "f"]


def test_a_long_workbook_keeps_every_cell_and_its_format():
    count = 2100
    table = pd.DataFrame(
        {
            "station": [f" S{row} " for row in range(count)],
            "gravity": np.where(np.arange(count) % 7, 980_000.123456 + np.arange(count), np.nan),
            "tide": -0.00001,
            "readings": pd.array([3, None] * (count // 2), dtype="Int64"),
            "time": pd.date_range("1962-05-14 10:30:05", periods=count, freq="61s", tz="UTC"),
            "used": np.arange(count) % 2 == 0,
        }
    )
    content = workbook.workbook_bytes({"first": table.head(1), "long": table})
    for engine in ("openpyxl", "calamine"):
        read = pd.read_excel(io.BytesIO(content), "long", engine=engine)
        expected = table.assign(
            readings=table["readings"].astype(float), time=table["time"].dt.tz_localize(None)
        )
        pd.testing.assert_frame_equal(read, expected, check_dtype=False, rtol=0, atol=1e-9)
    sheet = openpyxl.load_workbook(io.BytesIO(content), read_only=True)["long"]
    assert sheet.max_row == count + 1
    assert [cell.number_format for cell in sheet[3][:3]] == ["@", "0.000", "0.000"]


def test_workbook_keeps_text_that_xml_cannot_hold():
    names = ["bell\x07", "a\rb", "_x0041_", "]]>&amp;"]
    content = workbook.workbook_bytes({"stations": pd.DataFrame({"station": names})})
    assert pd.read_excel(io.BytesIO(content), engine="calamine")["station"].tolist() == names


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(table, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 6)
    book = openpyxl.load_workbook(io.BytesIO(workbook.workbook_bytes({"stations": table})))
    assert book.sheetnames == ["stations", "stations-2"]
    assert [cell.value for sheet in book for cell in sheet["A"][1:]] == NAMES


def test_geopackage_keeps_every_row_and_places_those_it_can(table, tmp_path):
    write_table(table.assign(fid=1, Station="other"), tmp_path / "out.gpkg", "EPSG:32634")
    meta, _, points, fields = pyogrio.raw.read(tmp_path / "out.gpkg")
    assert meta["crs"] == "EPSG:32634"
    assert shapely.from_wkb(points[0]).coords[0] == (472000, 5383000)
    assert points[-1] is None
    assert fields[0].tolist() == NAMES
    assert list(meta["fields"][-2:]) == ["fid_2", "Station_2"]
    with closing(sqlite3.connect(tmp_path / "out.gpkg")) as database:
        assert database.execute("select time, depth from out").fetchone() == (
            "2024-05-14T08:30:05.000Z",
            -3.5,
        )


@pytest.mark.parametrize(
    ("columns", "crs", "point"),
    [
        ({"lon": 350.0, "lat": 48.0}, "EPSG:4326", (-10, 48)),
        ({"x": 5.0, "y": 7.0}, None, (5, 7)),
        ({"gravity": 1.0}, None, None),
    ],
)
def test_geopackage_never_invents_a_crs(tmp_path, columns, crs, point):
    write_table(pd.DataFrame([{"station": "A", **columns}]), tmp_path / "out.gpkg")
    meta, _, points, _ = pyogrio.raw.read(tmp_path / "out.gpkg")
    assert meta["crs"] == crs
    assert (points if points is None else shapely.from_wkb(points[0]).coords[0]) == point


@pytest.mark.parametrize("ending", ["csv", "xlsx", "gpkg"])
def test_a_table_without_rows_is_written(table, tmp_path, ending):
    write_table(table.iloc[:0], tmp_path / f"out.{ending}")
    assert (tmp_path / f"out.{ending}").stat().st_size > 0


def test_an_unknown_ending_is_refused(table, tmp_path):
    with pytest.raises(InputError, match=r"\.csv, \.xlsx or \.gpkg"):
        write_table(table, tmp_path / "out.shp")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_libreoffice_runs_no_name(table, tmp_path):
    write_table(table, tmp_path / "book.xlsx")
    write_table(table, tmp_path / "text.csv")
    (tmp_path / "unguarded.csv").write_text("station,x\n=1+1,2\n")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "seen"]
    subprocess.run(
        [*command, "book.xlsx", "text.csv", "unguarded.csv"], cwd=tmp_path, check=True, timeout=300
    )
    book, text, unguarded = (
        openpyxl.load_workbook(tmp_path / "seen" / f"{name}.xlsx").active
        for name in ("book", "text", "unguarded")
    )
    assert unguarded["A2"].data_type == "f"
    assert [cell.value for cell in book["A"][1:]] == NAMES
    for sheet in (book, text):
        # Not the last column: LibreOffice saves its own booleans as =TRUE().
        assert not [cell for row in sheet["A:H"] for cell in row if cell.data_type == "f"]
        assert (sheet["D2"].value, sheet["E2"].value) == (-12.5, -3.5)
