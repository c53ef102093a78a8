import re

import numpy as np
import openpyxl
import pytest

from gravred.errors import InputError
from gravred.formats.meters.common import DEFAULTS
from gravred.formats.readings import read_readings
from gravred.formats.sources import ReadingSource
from tests.formats import meter_files as files
from tests.formats.meter_files import codes, read, stamps


def values(result):
    return result.table.drop(columns=["path", "file_line", "meter"])


def test_cg5_rows(tmp_path):
    result = read(tmp_path, files.CG5)
    table = result.table
    assert list(table) == list(DEFAULTS)
    assert table["station"].tolist() == ["12", "0.25", "-1.5"]
    assert table["line"].tolist() == ["1", "1", "2"]
    assert table["reading"].tolist() == [4000.1, 4001.3, 4002.3]
    assert table["used"].tolist() == [True, False, True]
    assert stamps(result)[0] == "2024-05-16 07:00:10"
    first = table.iloc[0]
    assert first[["meter", "meter_lon", "meter_lat", "utc_offset"]].tolist() == ["CG5-41001", 19.5, -48.5, 2]
    assert not result.notices


def test_cg5_header_changes_between_rows(tmp_path):
    later = files.CG5_SURVEY.replace("-2.0", "6.0") + files.CG5_OPTIONS.replace("YES", "NO")
    result = read(tmp_path, files.CG5 + later + files.CG5_ROWS)
    assert result.table["reading"][[0, 3]].tolist() == [4000.1, 4000.15]
    assert stamps(result)[3] == "2024-05-16 15:00:10"


@pytest.mark.parametrize(("switch", "reading"), [("YES", 4000.0), ("NO", 4000.1)])
def test_cg5_terrain_correction_is_taken_out_only_where_it_was_on(tmp_path, switch, reading):
    result = read(tmp_path, files.CG5.replace("       NO", f" {switch}").replace(" 0.0000 ", " 0.1000 "))
    assert result.table["reading"][0] == reading
    assert ("meter-terrain-removed" in codes(result)) == (switch == "YES")


def test_cg5_without_any_header_says_what_it_assumed(tmp_path):
    assert set(codes(read(tmp_path, files.CG5_ROWS))) == {"time-zone-assumed", "tide-assumed-included"}
    told = read(tmp_path, files.CG5_ROWS, time_zone="+02:00", tide_included=False, meter="mine")
    assert (told.notices, stamps(told)[0]) == ((), "2024-05-16 07:00:10")
    assert told.table.loc[0, ["reading", "meter"]].tolist() == [4000.15, "mine"]


@pytest.mark.parametrize("column_row", [True, False])
def test_cg5_notes_give_names_heights_and_pressure(tmp_path, column_row):
    table = read(
        tmp_path, files.CG5_POSITIONS if column_row else re.sub("/--.*\n", "", files.CG5_POSITIONS)
    ).table
    assert table["station"].tolist() == ["A-1", "B-2", "B-2"]
    assert table["instrument_height"].tolist() == [-0.11, 0.46, 0.46]
    np.testing.assert_equal(table["pressure"].tolist(), [912.5, np.nan, np.nan])
    assert table.loc[0, ["meter_lat", "meter_elevation", "height_reference"]].tolist() == [
        47.1234567,
        900.1,
        "top",
    ]


def test_cg5_numbered_notes_are_names_not_pressures(tmp_path):
    text = files.CG5_POSITIONS.replace("A-1 47.5 -11", "901").replace("/\tNote:   \tB-2 46.0\n", "")
    assert read(tmp_path, text.replace("912.5", "902")).table["station"].tolist() == ["901", "902", "902"]


def test_cg5_positions_without_notes(tmp_path):
    result = read(tmp_path, re.sub("/\tNote.*\n", "", files.CG5_POSITIONS))
    assert result.table["station"].nunique() == 2
    assert codes(result) == ["named-by-position"]


def test_cg5_without_dates_counts_days(tmp_path):
    assert stamps(read(tmp_path, files.CG5_DATELESS)) == ["2024-05-06 10:08:32", "2024-05-08 11:08:32"]
    across = read(tmp_path, files.CG5_DATELESS, date="2024-05-31")
    assert stamps(across)[1] == "2024-06-02 11:08:32"
    assert [notice.code for notice in across.notices if notice.level == "warning"] == ["dates-counted"]


def test_cg6_flags_decide_whether_the_tide_is_taken_out(tmp_path):
    result = read(tmp_path, files.CG6)
    table = result.table
    assert table["reading"].tolist() == [3003.501, 3002.501, 3005.501]
    assert table["station"].tolist() == ["007", "B", "C"]
    np.testing.assert_equal(table["sd"].tolist(), [0.012, np.nan, 0.014])
    np.testing.assert_equal(table["gps_lat"].tolist(), [np.nan, 48.6, np.nan])
    assert (table["meter"][0], result.notices) == ("CG6-0123", ())


@pytest.mark.parametrize(
    "text",
    [
        files.CG6_ROWS,
        files.CG6_COLUMNS + files.CG6_ROWS,
        files.CG6.replace("\t", " "),
        files.CG6.replace("\t", ",").replace("01011", "1011"),
        files.CG6.replace("\t", ";").replace(".", ",").replace("2024-05-16", "16.05.2024"),
        "".join(
            f"{n or ''},{row}" for n, row in enumerate((files.CG6_COLUMNS + files.CG6_ROWS).splitlines(True))
        ).replace("\t", ","),
    ],
    ids=["bare", "no slash", "blanks", "csv", "semicolons", "indexed"],
)
def test_cg6_saved_again(tmp_path, text):
    assert values(read(tmp_path, text)).equals(values(read(tmp_path, files.CG6)))


def test_cg6_as_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for line in files.CG6.splitlines():
        book.active.append(
            [float(c) if re.fullmatch(r"-?\d+\.\d+|[01]{5}", c) else c for c in line.split("\t")]
        )
    book.save(tmp_path / "cg6.xlsx")
    result = read_readings([ReadingSource(path=str(tmp_path / "cg6.xlsx"))])
    assert values(result).equals(values(read(tmp_path, files.CG6)))


def test_cg6_changed_digit_is_pointed_out(tmp_path):
    (notice,) = read(tmp_path, files.CG6.replace("3002.5410", "3002.6410")).notices
    assert (notice.code, notice.line) == ("corrections-disagree", 6)


def test_tablet_log(tmp_path):
    result = read(tmp_path, files.TABLET)
    table = result.table
    assert table["reading"].tolist() == [1500.0, 1500.01, 1501.0]
    assert table["station"].tolist() == ["A", "A", "B"]
    assert table["instrument_height"].tolist() == [0.215, 0.215, 0.2]
    assert (table["time"][1] - table["time"][0]).total_seconds() == 1.5
    assert (table["meter"][0], result.notices) == ("CG6-0123", ())


_BURRIS_HEADER = (
    "Station ID,Observer ID,Serial Number,Date and Time,ObsG,Dial,Feedback Correction,Earthtide Correction,"
    "Level Correction,Temperature Correction,Beam Error,Height,Elevation,Latitude,Longitude\n"
)


@pytest.mark.parametrize(
    "text",
    [
        files.BURRIS,
        files.BURRIS.replace(" op", ""),
        _BURRIS_HEADER + files.BURRIS.replace(" ", ",").replace("16,16", "16 16"),
    ],
    ids=["plain", "no operator", "csv"],
)
def test_burris(tmp_path, text):
    table = read(tmp_path, text).table
    assert table["reading"].tolist() == [2600.6, 2600.602, 2601.84]
    last = table.loc[2, ["station", "meter", "dial", "instrument_height", "meter_lon"]]
    assert last.tolist() == ["b2", "B77", 2650, 0.2, -106.635]


def test_burris_name_with_a_blank(tmp_path):
    assert read(tmp_path, files.BURRIS.replace("b2", "old well")).table["station"][2] == "old well"


def test_burris_whose_gravity_leaves_out_the_dial(tmp_path):
    header = _BURRIS_HEADER.replace("\n", ",Elapsed Time,Standard Deviation,Temperature Frequency,Note\n")
    row = "{},op,B-7,2024/05/16,16:{}:00,{},{},{},-0.1,0,0,0,0,500,35.1,-106.6,96,0.003,120,wind, rain\n"
    rows = [("A", 10, 20.4, 2975, 20.5), ("A", 20, -4.6, 3000, -4.5), ("B", 30, 1.4, 3000, 1.5)]
    result = read(tmp_path, header + "".join(row.format(*cells) for cells in rows))
    assert result.table["tare"].tolist() == [False, True, False]
    assert (result.table["sd"][0], codes(result)) == (0.003, ["dial-not-included"])
    assert not read(tmp_path, files.BURRIS.replace("2601.75 2650", "2651.75 2700")).table["tare"].any()


@pytest.mark.parametrize("separator", [",", ";", "\t", ", "])
def test_cg5_rows_under_a_spreadsheets_header_still_hold_the_tide(tmp_path, separator):
    header = "LINE STATION ALT. GRAV. SD. TILTX TILTY TEMP TIDE DUR REJ TIME DEC.TIME+DATE TERRAIN DATE"
    rows = [line.split() for line in [header, *files.CG5_ROWS.replace("# ", "").splitlines()]]
    for columns in (range(15), (1, 3, 8, 11, 14)):
        result = read(tmp_path, "".join(separator.join(row[n] for n in columns) + "\n" for row in rows))
        assert result.table["reading"].tolist() == pytest.approx([4000.1, 4001.3, 4002.3], abs=1e-9)
        assert "tide-assumed-included" in codes(result)
        assert "lines-passed-over" not in codes(result)


def test_cg5_without_a_line_column(tmp_path):
    text = files.CG5.replace("--LINE-----", "").replace("1.000N", "7.000S")
    for old, new in (
        (" 1.0000000  12.0000000", "12.000E"),
        (" 1.0000000", ""),
        (" 2.0000000  -1.5000000", "1.5W"),
    ):
        text = text.replace(old, new)
    result, usual = read(tmp_path, text), read(tmp_path, files.CG5)
    assert values(result).equals(values(usual).assign(line="-7"))
    assert not result.notices


def test_tablet_file_with_a_row_for_each_reading(tmp_path):
    names = "Year Month DayOfMonth Hour Minute Second Station Line CorrGravity(mGals) StdDev(mGals) TidalCorr"
    header = "".join(f"/ {name}\n" for name in f"{names} Duration(s) InstHeight(m)".split())
    rows = "2024 5 16 8 0 0 A1 3 1500.05 0.02 0.05 60 0.215\n2024 5 16 8 9 0 007 3 1501.04 0.03 0.04 60 0.2\n"
    table = read(tmp_path, f"/ CG-6 Gravity Survey\n/ Column Headers:\n{header}{rows}").table
    found = table[["station", "line", "reading", "sd", "duration", "instrument_height"]]
    assert found.to_numpy().tolist() == [
        ["A1", "3", 1500, 0.02, 60, 0.215],
        ["007", "3", 1501, 0.03, 60, 0.2],
    ]


def test_cg3(tmp_path):
    result = read(tmp_path, files.CG3)
    assert result.table["reading"].tolist() == [4000.06, 4001.17, 4000.06]
    assert stamps(result) == ["1998-07-21 22:40:10", "1998-07-21 22:50:20", "1998-07-21 23:10:30"]
    assert result.table.loc[0, ["station", "line", "meter", "meter_lon"]].tolist() == [
        "100",
        "2",
        "CG3-321",
        19.5,
    ]


def test_settings_meant_for_a_field_book_leave_a_meter_file_alone(tmp_path):
    settings = {"decimal": ",", "date_order": "mdy", "time_zone": "-05:00", "units": {"time": "hours"}}
    for text in (files.CG5, files.CG6.replace("0.215", "1.215")):
        assert read(tmp_path, text, **settings).table.equals(read(tmp_path, text).table)


def test_every_real_file_has_every_row_accounted_for(shared):
    meters = shared / "data/meters"
    patterns = ("cg5/*/*.[tT][xX][tT]", "cg6/*/CG*", "burris/*", "lacoste/*/*dial.csv")
    paths = [path for pattern in patterns for path in meters.glob(pattern)]
    assert len(paths) == 21
    for path in paths:
        lines = enumerate(path.read_text("latin-1").split("\n"), 1)
        rows = [n for n, line in lines if line[:1] != "/" and re.search(r"\d:\d\d:\d\d|^2017 ", line)]
        result = read_readings([ReadingSource(path=str(path))])
        assert result.table["file_line"].tolist() == rows, path
        warnings = [notice.code for notice in result.notices if notice.level == "warning"]
        assert warnings == (["time-zone-assumed"] if "dial" in path.name else []), path


def test_a_real_file_and_its_csv_copy_count_once(shared):
    paths = sorted((shared / "data/meters/cg6/australia").glob("CG-6*"))
    table = read_readings([ReadingSource(path=str(path)) for path in paths]).table
    assert (len(table), set(table["meter"])) == (90, {"CG6-0452"})


@pytest.mark.parametrize("text", ["", "\n\n", files.CG5_SURVEY, files.CG6_COLUMNS, "station,time,reading\n"])
def test_no_rows_is_an_error(tmp_path, text):
    with pytest.raises(InputError, match=r"file0.txt.*(empty|no readings|no rows)"):
        read(tmp_path, text)


@pytest.mark.parametrize("header", ["AUTOGRAV CG-3\nDate: 1998/07/21", "Autograv  Date: 98-07-21"])
def test_cg3_with_a_bare_header(tmp_path, header):
    result = read(tmp_path, f"{header}\n 1. 4000.100* 0.02 -3. 2. 0.45 0.030 60 1 23:20:00\n")
    assert (result.table["reading"].tolist(), stamps(result)) == ([4000.07], ["1998-07-21 23:20:00"])


def test_a_burris_header_gives_the_order_of_the_columns(tmp_path):
    text = (
        "Station,Meter,Operator,Date,Time,Gravity,Dial,Feedback,Level,Tide,Temp,Beam Error,Height,Elevation,"
        "Longitude,Latitude\nA,B7,xx,2024/03/04,07:25:00,2600.5,2600,0.4,0.002,0.1,0,0,0.2,300,16,35\n"
    )
    row = read(tmp_path, text).table.iloc[0]
    assert row[["meter", "reading", "meter_lon", "meter_lat"]].tolist() == ["B7", 2600.4, 16, 35]


def test_numbers_that_end_burris_names_are_no_operators(tmp_path):
    rows = (f"BM {n} B7 2024/03/04 07:2{n}:00 2600.5 2600 0.4 0.1 0 0 0 0 300 35 16\n" for n in (1, 2))
    assert read(tmp_path, "".join(rows)).table["station"].tolist() == ["BM 1", "BM 2"]
