import numpy as np
import pandas as pd
import pytest

from gravred.columns import COLUMNS
from gravred.errors import InputError
from gravred.export.tables import write_table
from gravred.formats.sources import TableSource
from gravred.formats.stations import as_stations, read_stations
from tests.formats.meter_files import codes


@pytest.fixture
def read(tmp_path):
    def read(text, **settings):
        (tmp_path / "s.csv").write_bytes(text.encode())
        return read_stations(TableSource(path=str(tmp_path / "s.csv"), **settings))

    return read


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Latitude;Longitude", "-0,51;-105,25"),
        ("LAT (WGS84);Long_deg", "0°30'36\"S;105°15′W"),
        ("lat;lon", "-0 30.6;-105:15:00"),
        ("lat;lon", "S0.51;W 105d15m"),
        ("Lat (°S);Longitude W", "0.51;105.25"),
        ("lat (ddmm);lon (ddmmss)", "-030.6;-1051500"),
        ("lat_deg;lat_min;lon_deg;lon_min;lon_sec", "-0;30.6;-105;15;0"),
        ("lat;NS;lon;EW", "0.51;S;105.25;west"),
        ("lat;hem;lon;hem", "0.51;S;105.25;W"),
        ("Latitude;;;;Longitude;;", "0;30;36;S;105;15;W"),
        ("lat;min;sec;lon;min", "-0;30;36;-105;15"),
        ("Lat (°);Lat (');Lon (°);Lon (')", "-0;30.6;-105;15"),
        ("lat_d;lat_m;lat_s;LOND;LONM", "-0;30;36;-105;15"),
        ("lat (dd.mmss);lon (DD.MM)", "-0.3036;-105.15"),
        ("lat (DD MM SS);lon (DMS)", "0 30 36 S;105 deg 15 min West"),
    ],
)
def test_spellings_of_one_position(read, headings, cells):
    table = read(f"site_id;{headings}\nA;{cells}\n").table
    assert table.to_dict("list") == {"station": ["A"], "lat": [pytest.approx(-0.51)], "lon": [-105.25]}


@pytest.mark.parametrize("cell", ["91", "25.6-", "36 75", "36.5 30", "36E", "-36N", "3630.89", "N36S"])
def test_what_is_no_latitude(read, cell):
    with pytest.raises(InputError, match=r"line 2: lat .* not a latitude"):
        read(f"station,lat\nA,{cell}\n")


@pytest.mark.parametrize(
    ("heading", "name", "value"),
    [
        ("Elev (ft)", "height", 304.8),
        ("ElevFt", "height", 304.8),
        ("Elevation [US ft]", "height", 1200_000 / 3937),
        ("Height in m", "height", 1000),
        ("Höhe (m a.s.l.)", "height", 1000),
        ("g_obs/µGal", "gravity", 1),
        ("Gravity (g.u.)", "gravity", 100),
        ("Gravity SD (uGal)", "gravity_sd", 1),
        ("gradient (µGal/m)", "gradient", 1),
        ("Sensor height (mm)", "sensor_height", 1),
        ("Easting (km)", "x", 1e6),
    ],
)
def test_units_in_headings(read, heading, name, value):
    result = read(f"station,{heading}\nA,1000\n")
    assert (result.table[name][0], result.notices) == (pytest.approx(value, rel=1e-12), ())


@pytest.mark.parametrize("latitude", ["36 30 N", "36.5   ", "       "])
def test_aligned_headings_of_several_words_stay_whole(read, latitude):
    rows = f"BM 1           {latitude}    100.0\nBM 2           36.5       200.0\n"
    table = read(f"Station name   Lat        Elevation ft\n{rows}").table
    assert list(table) == ["station", "lat", "height"]
    assert table.iloc[1].tolist() == ["BM 2", 36.5, pytest.approx(60.96)]


def test_coordinates_in_feet_stay_in_the_unit_of_their_crs(read):
    result = read("station,E (ft),N (ft)\nA,1000,2000\n")
    assert (result.table["y"][0], codes(result)) == (2000, ["coordinates-in-feet"])
    assert read("station,x,y\nA,1000,2000\n", units={"x": "ft", "y": "ft"}).table["x"][0] == 304.8


def test_names_and_lines(read):
    names = ["007", "12.0000000", "12.0", "1.10", "NA", "1e3", "Z\u030cilina\xa01", "007"]
    table = read(
        "station,line,height\n"
        + "".join(f"{n},{line},1\n" for n, line in zip(names, ["000", "0.000", "0", "L01"] * 2, strict=True))
    ).table
    assert table["station"].tolist() == ["007", "12", "12", "1.10", "NA", "1e3", "Žilina 1", "007"]
    assert table["line"].tolist() == ["0", "0", "0", "L01"] * 2


@pytest.mark.parametrize(
    ("text", "code", "height"),
    [
        ("station,Ellipsoidal height\nA,40\n", "ellipsoidal-heights", 40),
        ('station,"Height (m, ellipsoid)"\nA,40\n', "ellipsoidal-heights", 40),
        ("station,Height (ellipsoidal),Z\nA,40,5\n", "sea-level-heights", 5),
        ("station,height\nA,-9999\n", "no-value-code", np.nan),
        ("station,Elev (ft),height_sd\nA,0,1\n", "sd-unit", 0),
        ("station,height,gravity\nA,0,9.8012\n", "gravity-unit", 0),
        ("station;height\nA;281,240\n", "decimal-comma", 281.24),
    ],
)
def test_doubtful_values(read, text, code, height):
    result = read(text)
    assert codes(result) == [code]
    np.testing.assert_equal(result.table["height"][0], height)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("kind\nA,cellar", "--column kind=none"),
        ("gravity\nA,980123456", "--unit"),
        ("gravity_sd\nA,-1", "negative"),
    ],
)
def test_impossible_values(read, text, message):
    with pytest.raises(InputError, match=f"line 2.*{message}"):
        read(f"station,{text}\n")


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_our_own_output_reads_back_unchanged(tmp_path, ending):
    names = ["007", "=SUM(A1)", "-x", "'@y" if ending == "csv" else "@y", "#3", 'a, "b"', "-1.5", "Total"]
    numbers = {name: np.arange(len(names)) + 0.5 for name in COLUMNS}
    table = pd.DataFrame({"station": names, **numbers, "Elevation note": "+ high", "pair": names[::-1]})
    write_table(table, tmp_path / f"out.{ending}")
    result = read_stations(TableSource(path=str(tmp_path / f"out.{ending}")))
    pd.testing.assert_frame_equal(result.table, table)
    assert not result.notices


def test_a_data_frame_gets_the_same_treatment():
    frame = pd.DataFrame(
        {"Site": [7, 8], "Latitude": ["48,5", None], "Elev (ft)": [1.125, 0.1 + 0.2], "n": [1, 2]}
    )
    before = frame.copy()
    table = as_stations(frame.set_index("Site")).table
    expected = {
        "station": ["7", "8"],
        "lat": [48.5, np.nan],
        "height": frame["Elev (ft)"] * 0.3048,
        "n": [1, 2],
    }
    pd.testing.assert_frame_equal(table, pd.DataFrame(expected), check_exact=True)
    assert as_stations(table).table.equals(table) and frame.equals(before)
    with pytest.raises(InputError, match="row 2: lat '95'"):
        as_stations(pd.DataFrame({"lat": [5.0, 95.0]}))
    with pytest.raises(InputError, match="row 1: height 'inf'"):
        as_stations(pd.DataFrame({"height": [np.inf]}))


@pytest.mark.parametrize(
    ("path", "rows", "first", "code"),
    [
        ("meters/cg5/south_africa/GravityDGPS.csv", 26, ("1", 1244.059), []),
        ("meters/cg6/australia/GPS.csv", 90, ("1000", 335), ["sea-level-heights"]),
        ("meters/cg5/colorado/gravity_survey_1.csv", 49, ("Base Station", 1743.944), ["ellipsoidal-heights"]),
        ("stations/southern-africa-gravity.csv.xz", 14_359, ("1", 32.2), ["stations-numbered"]),
    ],
)
def test_real_lists(shared, path, rows, first, code):
    result = read_stations(TableSource(path=str(shared / "data" / path)))
    table = result.table
    assert (len(table), (table["station"][0], table["height"][0]), codes(result)) == (rows, first, code)
    assert table.attrs["path"].endswith(path.rpartition("/")[2])


def test_real_list_without_a_header(shared):
    source = TableSource(path=str(shared / "data/meters/cg5/colorado/grp1-lab6.csv"))
    with pytest.raises(InputError, match="--column"):
        read_stations(source)
    table = read_stations(source.replace(columns={"station": "1", "y": "2", "x": "3", "height": "4"})).table
    assert table.loc[0, ["station", "x"]].tolist() == ["reference 1", 481048.835] and len(table) == 35


def test_a_sensor_height_in_centimetres_is_pointed_out(read):
    assert codes(read("station,sensor_height\nA,25\n")) == ["sensor-height-unit"]
    for text in ("sensor_height (m)\nA,25", "sensor_height,kind\nA,25,free", "sensor_height\nA,1.2"):
        assert not read(f"station,{text}\n").notices


def test_a_row_that_starts_with_a_spreadsheet_error_is_no_comment(read):
    table = "x,y,height,station\n1,2,3,A\n{0},{0},5,B\n1,3,4,C\n"
    assert read(table.format("#N/A")).table["station"].tolist() == ["A", "B", "C"]
    with pytest.raises(InputError, match=r"line 3.*#DIV/0!"):
        read(table.format("#DIV/0!"))


def test_a_neighbour_is_no_part_of_an_angle_by_its_place_alone(read):
    table = read("station,lon,lat,s,line\nA,17,48,20,N\n").table
    assert table.iloc[0].tolist() == ["A", 17, 48, "20", "N"]
    table = read("station,lat,min,lon\nA,48.5,20,17\n").table
    assert table.iloc[0].tolist() == ["A", 48.5, "20", 17]


def test_one_number_under_dms_is_ambiguous(read):
    with pytest.raises(InputError, match=r"line 2.*--unit lat=deg, dd\.mmss"):
        read("station,Lat (DMS)\nA,36.3053\n")
    table = read("station,Lat (DMS)\nA,36.3036\n", units={"lat": "dd.mmss"}).table
    assert table["lat"][0] == pytest.approx(36.51)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Elev (');g (10⁻⁵ m·s⁻²)", "1000;12.5"),
        ("ELEVFT;g [1e-8 m/s2]", "1000;12500"),
        ("Altitud (msnm);gmgal", "304.8;12.5"),
        ("elevation;units;g", "1000;feet;12.5"),
        ("height;elev_unit;g;gravity units", "1000;ft;12500;µGal"),
    ],
)
def test_spellings_of_units(read, headings, cells):
    table = read(f"station;{headings}\nA;{cells}\n").table
    assert table[["height", "gravity"]].iloc[0].tolist() == pytest.approx([304.8, 12.5])


@pytest.mark.parametrize("heading", ["g (0.01 mGal)", "g (mGal x 100)", "g (10^-2 mGal)", "g (10 µGal)"])
@pytest.mark.parametrize("columns", [{}, {"gravity": "2"}])
def test_a_multiple_of_a_unit_is_not_that_unit(read, heading, columns):
    with pytest.raises(InputError, match="not a unit"):
        read(f"station,{heading}\nA,1250\n", columns=columns)


def test_a_unit_column_that_changes_is_refused(read):
    with pytest.raises(InputError, match="line 3: units changes"):
        read("station,height,units\nA,100,m\nB,330,ft\n")


def test_what_stands_under_an_unknown_heading_is_not_passed_over(read):
    result = read(
        "station,Type,height,Schwerewert\n# in feet\nA,Surface,9,980000.1\nB,underground,2,980001.2\n"
    )
    assert result.table["kind"].tolist() == ["surface", "underground"]
    assert {"gravity-unnamed", "unit-in-title"} <= set(codes(result))


@pytest.mark.parametrize(
    ("headings", "first", "second"),
    [
        ("Min,Sec", "5,3", "6,7"),
        ("#", "1", "2"),
        ("Direction", "W", "E"),
        ("NS,EW", "3,4", "1,2"),
        ("Type,Units", "base,m", "field,m"),
        ("Unit", "Km", "M"),
    ],
)
def test_unrelated_columns_change_nothing(read, headings, first, second):
    result = read(f"station,height,lat,lon,{headings}\nA,10,48,19,{first}\nB,12,48,19,{second}\n")
    assert result.table[["height", "lat", "lon"]].to_numpy().tolist() == [[10, 48, 19], [12, 48, 19]]
    assert codes(result) == []


def test_a_last_column_needs_no_heading_where_no_number_can_have_been_split(read):
    assert read("station,lat,height,\nA,48.5,10.5,7\n").table.iloc[0].tolist() == ["A", 48.5, 10.5, "7"]


@pytest.mark.parametrize("cells", ["10,5", "1,234.5", "1.234,5"])
def test_a_split_number_does_not_hide_under_a_blank_heading(read, cells):
    with pytest.raises(InputError, match="give it a heading"):
        read(f"station,lat,height,\nA,48.5,{cells}\n")


@pytest.mark.parametrize(("heading", "metres"), [("'height'", 100), ("H'", 100), ("Elev'", 30.48)])
def test_not_every_prime_is_feet(read, heading, metres):
    assert read(f"station,{heading}\nA,100\n").table["height"][0] == pytest.approx(metres)


def test_a_column_of_units_is_never_heeded_or_passed_over_in_silence(read):
    with pytest.raises(InputError, match="unit of height or x or y"):
        read("station,x,y,units,height\nA,1,2,ft,100\n")
    assert read("station,x,y,units,height\nA,1,2,ft,100\n", units={"height": "m"}).table["height"][0] == 100
    result = read("station,g,units,tc\nA,9808000,gu,5\n")
    assert result.table["gravity"][0] == pytest.approx(980800)
    assert "but not terrain_correction" in str(result.notices[0])
    assert codes(read("station,height,elev_units\nA,100,F\n")) == ["unit-column"]


def test_underground_among_other_words_is_pointed_out(read):
    assert codes(read("station,height,Type\nA,9,base\nB,2,underground\n")) == ["kind-unnamed"]
