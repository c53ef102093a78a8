import datetime as dt

import openpyxl
import pandas as pd
import pytest

from gravred.errors import InputError
from gravred.formats.meters.common import DEFAULTS
from gravred.formats.readings import read_readings, reading_table
from gravred.formats.sources import ReadingSource
from tests.formats import meter_files as files
from tests.formats.meter_files import BOOK, codes, read, stamps

WHEN = "2024-03-04 07:25:00"


def one(folder, heading, cell, **settings):
    return read(folder, f"station;{heading};reading\nA;{cell};1.5\n", **{"time_zone": "UTC", **settings})


@pytest.mark.parametrize(
    ("heading", "cell", "settings"),
    [
        ("time", "2024-03-04T08:25:00+01:00", {}),
        ("time", "2024-03-04 01:25:00.0 UTC-06:00", {}),
        ("time", "2024-03-04 12:55+0530", {}),
        ("time", "2024-03-04 08:25 CET", {}),
        ("time", "20240304T072500Z", {}),
        ("time", "202403040725", {}),
        ("time", "2403040725", {}),
        ("YYMMDDhhmm", "2403040725", {}),
        ("time", "Mon, 4 March 2024 7:25 am", {}),
        ("time", "Mar 4th, 2024 07:25", {}),
        ("time", "04-Mär-24 07:25", {}),
        ("time", "45355.3090277778", {}),
        ("Date/Time", "4.3.2024 7:25", {}),
        ("time", "04/03/2024 07:25", {"date_order": "dmy"}),
        ("time", "3/4/24 07:25", {"date_order": "mdy"}),
        ("Date (mm/dd/yyyy);Time", "03/04/2024;07:25", {}),
        ("Date;Time (UTC+2)", "2024-03-04;09:25", {}),
        ("Date;Time (UTC−6)", "2024-03-04;01:25", {}),
        ("Date;Time (UTC+5,5)", "2024-03-04;12:55", {}),
        ("Date;time_mst", "2024-03-04;00:25", {}),
        ("Date;Time (+02:00)", "2024-03-04;09:25", {}),
        ("Date;Time (Europe/Riga)", "2024-03-04;09:25", {}),
        ("Date;Time;UTC offset", "2024-03-04;09:25;2", {}),
        ("Date;Time (UTC+12);AM/PM", "2024-03-04;7:25;PM", {}),
        ("Date;Time (min)", "2024-03-04;445", {}),
        ("YY;MM;DD;hh;mm", "24;3;4;7;25", {}),
        ("time", "2024-03-04T01:25−06:00", {}),
        ("date;time", "2024-03-04;07:25 Uhr", {}),
        ("date;time", "2024-03-04;7:25 a. m.", {}),
        ("date;time", "2024-03-04;07h25m00s", {}),
        ("date;time", "2024/3/4;07.25", {}),
        ("date;time", "20240304;0725", {}),
        ("date;time", "2024-03-04;7h25", {}),
        ("date;time", "2024-03-04 00:00:00;1899-12-30 07:25:00", {}),
        ("date;time", "2024-03-04;7,416667", {"units": {"time": "hours"}}),
        ("date", "2024-03-04 07:25", {}),
        ("Year;Month;Day;Hour;Min", "2024;3;4;7;25", {}),
        ("yy;mon;dd;time", "24;Mar;04;07:25", {}),
        ("time", "07:25", {"date": "2024-03-04"}),
        ("time", "2024-03-04 09:25", {"time_zone": "europe/riga"}),
        ("time", "2024-03-03 11:25 PM", {"time_zone": "UTC-8"}),
        ("time;utc_offset", "2024-03-04 12:55;5.5", {}),
        ("time;tz", "2024-03-04 08:25;+01:00", {}),
    ],
)
def test_spellings_of_one_instant(tmp_path, heading, cell, settings):
    assert stamps(one(tmp_path, heading, cell, **settings)) == [WHEN]


@pytest.mark.parametrize(
    ("heading", "cell", "settings", "message"),
    [
        ("time", "03/04/2024 07:25", {}, "line 2.*2024-04-03.*2024-03-04.*--date-order"),
        ("time", "07:25", {}, "line 2.*--date "),
        ("date;time", "2024-03-04;7.5", {}, "line 2.*--unit time="),
        ("date;time", "2024-03-04;07.75", {}, "line 2.*--unit time="),
        ("date", "2024-03-04", {}, "line 2.*time of day"),
        ("time", "2024-02-30 07:25", {}, "line 2.*not a date"),
        ("time", "2024-03-04 25:25", {}, "line 2.*time of day"),
        ("time", "2024-03-04 07:25 CST", {}, "line 2.*time zone"),
        ("time", "2024-10-27 03:30", {"time_zone": "Europe/Riga"}, "line 2.*--time-zone"),
        ("time", "2024-03-04 07:25", {"time_zone": "Mars/Olympus"}, "--time-zone"),
        ("when", "2024-03-04 07:25", {}, "--column time="),
        ("time;instrument_height", "2024-03-04 07:25;21.5", {}, "--unit instrument_height=cm"),
    ],
)
def test_what_is_open_names_its_option(tmp_path, heading, cell, settings, message):
    with pytest.raises(InputError, match=message):
        one(tmp_path, heading, cell, **settings)


def test_no_time_zone_is_a_warning_with_its_option(tmp_path):
    (notice,) = one(tmp_path, "time", WHEN, time_zone=None).notices
    assert notice.level == "warning" and "--time-zone" in notice.advice


def test_one_date_settles_the_order_of_all(tmp_path):
    result = read(tmp_path, "station,time_utc,dial\nA,03/04/2024 07:25,1\nA,03/13/2024 07:25,2\n")
    assert (stamps(result)[0], result.notices) == (WHEN, ())


def test_a_date_holds_until_the_next_and_midnight_is_reported(tmp_path):
    text = "station,date,utc,dial\nA,2024-03-04,07:25,1\nB,,23:50,2\nA,,00:10,3\nA,2024-03-08,09:00,4\n"
    result = read(tmp_path, text)
    assert [stamp[8:10] for stamp in stamps(result)] == ["04", "04", "05", "08"]
    assert [(notice.code, notice.line) for notice in result.notices] == [("next-day-assumed", 4)]


def test_workbook_with_typed_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Station", "Date", "Time (UTC)", "Reading (µGal)", "Tare"])
    book.active.append([12, dt.date(2024, 3, 4), dt.time(7, 25), 4000125, False])
    book.active.append(["007", dt.datetime(2024, 3, 4), dt.time(7, 35, 59), 4001375.5, True])
    book.save(tmp_path / "book.xlsx")
    result = read_readings([ReadingSource(path=str(tmp_path / "book.xlsx"))])
    assert stamps(result) == [WHEN, "2024-03-04 07:35:59"]
    assert result.table["station"].tolist() == ["12", "007"]
    assert result.table["reading"].tolist() == pytest.approx([4000.125, 4001.3755], abs=1e-9)
    assert result.table["tare"].tolist() == [False, True]


def test_tide_column(tmp_path):
    apart = one(tmp_path, "time;tide", f"{WHEN};0.25")
    assert apart.table.loc[0, ["reading", "meter_tide"]].tolist() == [1.5, 0.25]
    assert codes(apart) == ["tide-assumed-apart"]
    assert one(tmp_path, "time;tide", f"{WHEN};0.25", tide_included=True).table["reading"][0] == 1.25


def test_a_small_height_is_doubted(tmp_path):
    assert codes(one(tmp_path, "time;Height", f"{WHEN};0.25")) == ["height-meaning"]


@pytest.mark.parametrize(
    "text", [files.CG5, files.CG6, files.BURRIS, BOOK], ids=["CG-5", "CG-6", "Burris", "book"]
)
def test_our_own_output_reads_back(tmp_path, command, text):
    first = read(tmp_path, text).table
    again = read(tmp_path, command("readings", tmp_path / "file0.txt").out)
    kept = ["station", "time", "meter", "reading", "sd", "meter_tide", "used"]
    pd.testing.assert_frame_equal(again.table[kept], first[kept])
    assert all(notice.level == "info" for notice in again.notices)


def test_a_growing_dump_counts_once(tmp_path):
    shorter = "".join(files.CG5.splitlines(True)[:-1])
    result = read(tmp_path, shorter, files.CG5, files.CG5)
    assert result.table["station"].tolist() == ["12", "0.25", "-1.5"]
    assert set(codes(result)) == {"repeated-readings"}
    assert len(read(tmp_path, shorter + files.CG5).table) == 3


def test_two_meters_at_one_instant(tmp_path):
    result = read(tmp_path, files.CG5, files.CG5.replace("41001", "41002"))
    assert (len(result.table), result.notices) == (6, ())
    unnamed = BOOK.replace("meter,", "").replace("G-1,", "")
    result = read(tmp_path, unnamed, unnamed.replace("400", "500"))
    assert (result.table["meter"].nunique(), result.table["used"].sum()) == (2, 6)


def test_files_that_disagree_keep_both_and_say_so(tmp_path):
    result = read(tmp_path, BOOK, BOOK.replace("4001.375", "4001.475"))
    assert result.table["used"].tolist() == [True, True, True, False]
    assert not result.table.duplicated(["meter", "time"]).any()
    (warning,) = (notice for notice in result.notices if notice.level == "warning")
    assert "file0.txt, line 3" in warning.message and warning.line == 3


def test_readings_of_one_minute_are_all_kept_with_stable_keys(tmp_path):
    text = "station,utc,dial\n" + "".join(f"A,2024-03-04 07:25,{dial}\n" for dial in (1.5, 1.5, 1.6))
    short = read(tmp_path, text).table
    grown = read(tmp_path, text + "B,2024-03-04 07:25,2.5\n")
    both = read(tmp_path, text, text + "B,2024-03-04 07:35,2.5\n").table
    assert short["time"].nunique() == 3 and grown.table["time"].nunique() == len(both) == 4
    assert grown.table[["meter", "time"]][:3].equals(short[["meter", "time"]])
    assert codes(grown) == ["same-minute", "same-time"]


def test_reading_table_fills_defaults():
    table = reading_table(
        pd.DataFrame({"station": ["A"], "time": [WHEN], "reading": [1], "extra": [2]}, index=[7])
    )
    assert list(table) == [*DEFAULTS, "extra"]
    assert table.loc[0, ["used", "tare", "duration", "loop"]].tolist() == [True, False, 0, ""]
    assert table["time"][0] == pd.Timestamp(WHEN, tz="UTC")


@pytest.mark.parametrize("heading", ["Reading (CU)", "Reading (div)", "Meter reading [counter units]"])
def test_a_reading_in_counter_units_is_a_dial(tmp_path, heading):
    table = read(tmp_path, f"station,time,{heading}\nA,{WHEN}Z,2310.5\n").table
    assert table["dial"][0] == 2310.5 and table["reading"].isna().all()


def test_a_tide_in_microgals_needs_its_unit(tmp_path):
    text = f"station,time,reading,tide\nA,{WHEN}Z,2310.5,55\n"
    with pytest.raises(InputError, match="--unit tide=ugal"):
        read(tmp_path, text)
    assert read(tmp_path, text, units={"tide": "ugal"}).table["meter_tide"][0] == pytest.approx(0.055)


@pytest.mark.parametrize(
    ("clock", "doubted"),
    [
        ("22:30 23:50 00:20 01:00", True),
        ("09:00 12:40 01:10 04:00", True),
        ("08:00 17:00 08:05 17:10", False),  # two crews, or rows in the order of their stations
        ("14:00 15:00 08:00 09:00", False),
    ],
)
def test_a_clock_that_wraps_on_one_date_is_pointed_out(tmp_path, clock, doubted):
    rows = "".join(f"S{n},2024-03-04,{time},1\n" for n, time in enumerate(clock.split()))
    assert ("time-runs-back" in codes(read(tmp_path, f"station,date,utc,reading\n{rows}"))) == doubted


def test_a_bad_time_is_not_blamed_on_its_date(tmp_path):
    with pytest.raises(InputError, match="time '07:25 noon' is not a time of day"):
        one(tmp_path, "date;time", "2024-03-04;07:25 noon")


def test_a_books_position_may_be_spread_over_columns(tmp_path):
    table = one(tmp_path, "time;lat;min;NS;lon;EW", f"{WHEN};36;30;S;117;W").table
    assert (table["meter_lat"][0], table["meter_lon"][0]) == (-36.5, -117)


def test_what_belongs_in_a_reading_is_used_or_pointed_out(tmp_path):
    assert one(tmp_path, "time;Height of instrument (cm)", f"{WHEN};25").table["instrument_height"][0] == 0.25
    result = read(tmp_path, f"station,utc,dial,feedback,tripod\nA,{WHEN},4000,0.12,0.3\n")
    assert {"feedback-unused", "height-meaning"} <= set(codes(result))
    with pytest.raises(InputError, match=r"line 2.*no value"):
        read(tmp_path, f"station,utc,reading\nA,{WHEN},-9999\n")


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("X (arcsec);Y (arcsec)", "1;2"),
        ("X;Y;Easting;Northing", "1;2;500000;5000000"),
        ("lat;lon;NS;EW", "48.2;19.1;3;4"),
        ("Time (min)", "0"),
        ("Time_s", "60"),
    ],
)
def test_tilts_and_elapsed_times_stop_nothing(tmp_path, headings, cells):
    table = one(tmp_path, f"Time;{headings}", f"{WHEN};{cells}").table
    assert table["time"][0] == pd.Timestamp(WHEN, tz="UTC")
    assert list(table.get("meter_x", [])) == [500000] * ("Easting" in headings)


def test_a_books_column_of_units(tmp_path):
    table = one(tmp_path, "time;instrument height;units", f"{WHEN};8;in").table
    assert table["instrument_height"][0] == pytest.approx(0.2032)
    assert "counter units" in str(one(tmp_path, "time;units", f"{WHEN};div").notices[0])


def test_pm_beside_a_24_hour_clock(tmp_path):
    assert one(tmp_path, "date;time;AM/PM", "2024-03-04;13:30;PM").table["time"][0].hour == 13
