import openpyxl
import pandas as pd
import pytest

from gravred import limits
from gravred.errors import InputError
from gravred.formats.sources import TableSource
from gravred.formats.tables import Field, read_table

FIELDS = (Field("name", "name", required=True), Field("x", "length"), Field("up", "length", ("rise",), True))
CLEAN = {"name": ["BM 1", "007", "C"], "x": [1234.5, float("nan"), -3.0], "up": [1.125, 2.25, 3.5]}


@pytest.fixture
def read(tmp_path):
    def read(text, in_order=False, **settings):
        (tmp_path / "t.csv").write_bytes(text.encode())
        return read_table(TableSource(path=str(tmp_path / "t.csv"), **settings), FIELDS, in_order=in_order)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "name,x,up\nBM 1,1234.5,1.125\n007,,2.25\nC,-3,3.5\n",
        "NAME ; X ; Rise\nBM 1;1.234,5;1,125\n007;n/a;2,25\nC;−3;3,5\n",
        'name,x,up\n"BM 1","1234,5","1,125"\n007,,"2,25"\nC,-3,"3,5"\n',
        "name\tx\tup\t\nBM 1\t1,234.5\t1.125\t\n007\t\t2.25\t\nC\t-3e0\t3.5\t\n",
        "Name of survey: x,,\nDate,2024-03-04,\n,,\n"
        "name,x,up\n\nBM 1,1234.5,1.125\n,,\n007,,2.25\nC,-3,3.5\n,,\n",
        "sep=;\nname;x;up\n;m;cm\nBM 1;1 234,5;112,5\n007;;225\nC;-3;350\n",
        "# a remark\n#name,x [km],Up_mm\nBM 1,1.2345,1125\n# another\n007,,2250\nC,-0.003,3.5 m\n",
        "name,x,up\nBM 1,1234.5,1.125\nname,x,up\n007,,2.25\nC,-3,3.5\n",
        "| name | x | up |\n|---|---|---|\n| BM 1 | 1234.5 | 1.125 |\n| 007 | | 2.25 |\n| C | -3 | 3.5 |\n",
        "A list\n\nname     x (m)     up\n----   -------  -----\n"
        "BM 1    1234.5  1.125\n007              2.25\nC           -3    3.5\n",
        "name  x  up\nBM 1  1234,5  1,125\n007  -  2,25\nC  -3  3,5\n",
        '# name x (m) up\n"BM 1" 1234.5 1.125\n007 NaN 2.25\nC -3 3.5\n',
    ],
)
def test_each_way_of_saving_gives_the_clean_table(read, text):
    result = read(text)
    pd.testing.assert_frame_equal(result.table, pd.DataFrame(CLEAN))
    assert not result.notices


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,1,2\nB,3,4\n", "line 1.*no header.*--column"),
        ("name,x\nA,1\n", "line 1.*no column for up.*--column up="),
        ("name,Up,Rise\nA,1,2\n", "both 'Up'.*'Rise'.*--column up=2"),
        ("name,up (yd)\nA,1\n", "'yd'.*--unit up="),
        ("name\tup\nA\t1,234\n", "line 2.*--decimal"),
        ("name;x;up\nA;1,5;1.234\n", "line 2.*--decimal"),
        ("name,x,up\nA,1,5,2,5\n", "line 2.*5 cells.*decimal comma"),
        ("name,x,up,\nA,1,2,5\n", "line 2.*decimal comma"),
        ("name,x,up\nA,1,2\nB,1\n", "line 3.*only 2"),
        ('name,x,up\n"A,1,2\nB,1,2\n"C",1,2\n', "line 2.*quotation mark"),
        ("name,x,up\n,1,2\n", "line 2.*name is empty"),
        ("name,x,up\n", "no rows"),
        *(
            (f"name;up\nA;{cell}\n", "line 2: up")
            for cell in ("1_0", "inf", "1e999", "1.2.3", "1 2", "5-", "2 yd", "")
        ),
    ],
)
def test_what_is_open_or_wrong_is_located(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_settings_settle_it(read):
    assert read("A,1,2\n", columns={"name": "1", "up": "3"}, units={"up": "ft"}).table["up"][0] == 0.6096
    assert read("A,1,2\n", in_order=True).table.iloc[0].tolist() == ["A", 1, 2]
    assert read("n,Level (cm),up\nA,50,9\n", columns={"name": "N", "up": "level"}).table["up"][0] == 0.5
    assert [read("name\tup\nA\t1,234\n", decimal=mark).table["up"][0] for mark in ",."] == [1.234, 1234]
    for settings in ({"columns": {"up": "9"}}, {"columns": {"down": "1"}}, {"units": {"up": "mgal"}}):
        with pytest.raises(InputError):
            read("name,up\nA,1\n", **settings)


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        ("name,up,x\nA,1,2\n#B,1,2\n", "rows-left-out", 3),
        ("name,a,b,up\nA,1,2,3\n#.5,2.5\n", "rows-left-out", 3),
        ("name,up,x\nA,1,2\nTotal,1,2\n", "rows-left-out", 3),
        ("name,up,x\nA,1,2\nEnd of the list\n", "rows-left-out", 3),
        ("B,1,2\nname,up,x\nA,1,2\n", "rows-left-out", 1),
        ("name,up,remark\nA,1\n", "short-rows", 2),
        ("name,up\nA,1.25\nB,1.2", "cut-short", 3),
        ("All in feet\nname,up\nA,1\n", "unit-in-title", None),
    ],
)
def test_nothing_is_passed_over_in_silence(read, text, code, line):
    assert [(notice.code, notice.line) for notice in read(text).notices] == [(code, line)]


def test_other_columns_stay_text(read):
    table = read("name,up,Code,Code\n#1,1,007,\"two\nlines\"\n'=A,2,1.50,'tis").table
    assert table.to_dict("list") == {
        "name": ["#1", "=A"],
        "up": [1, 2],
        "Code": ["007", "1.50"],
        "Code_column_4": ["two\nlines", "'tis"],
    }


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return TableSource(path=str(path))


def test_workbook(tmp_path):
    rows = [
        ["A title"],
        [],
        ["name", "x", "up"],
        ["BM 1", "1234,5", 1.125],
        ["007", None, 2.25],
        ["C", -3, 3.5],
    ]
    source = workbook(tmp_path / "t.xlsx", notes=[["nothing", "here"]], data=rows)
    result = read_table(source, FIELDS, with_lines=True)
    pd.testing.assert_frame_equal(result.table, pd.DataFrame({**CLEAN, "file_line": [4, 5, 6]}))
    source = workbook(tmp_path / "t.xlsx", monday=rows, tuesday=rows[:4])
    with pytest.raises(InputError, match=r"monday, tuesday.*--sheet"):
        read_table(source, FIELDS)
    assert len(read_table(source.replace(sheet="Tuesday"), FIELDS).table) == 1
    (tmp_path / "t.xlsx").write_bytes((tmp_path / "t.xlsx").read_bytes()[:900])
    with pytest.raises(InputError, match="not a workbook that can be read"):
        read_table(source, FIELDS)


@pytest.mark.parametrize("cell", ["XFD2", "ZZ1000000"])
def test_a_stray_cell_far_out_is_refused_before_allocating(tmp_path, cell):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active[cell] = "name"
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="over the limit"):
        read_table(TableSource(path=str(tmp_path / "t.xlsx")), FIELDS)


def test_too_many_columns(read):
    with pytest.raises(InputError, match="over the limit"):
        read("name,up" + ",a" * limits.TABLE_COLUMNS.most + "\nA,1" + ",a" * limits.TABLE_COLUMNS.most)
