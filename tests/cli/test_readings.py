import numpy as np
import pytest
from pytest import approx

METER_FILES = """cg5/benin/CG-5_TestData.txt cg5/austria/n221005b.TXT cg5/austria/e220706b.TXT
cg5/austria/l230406.TXT cg5/colorado/lab04_CG5-1.TXT cg5/colorado/lab06_CG5-1.TXT cg5/colorado/lab06_CG5-2.TXT
cg5/estonia/2010-03-17_S36.txt cg5/south_africa/GravityCG5.txt cg6/australia/CG-6_0452_CAGE.dat
cg6/australia/CG-6_0452_CAGE.csv cg6/kazakhstan/CG-6_0458_1089_VG-20231404.dat
cg6/kazakhstan/CG-6_0457_1089-1253.dat cg6/kazakhstan/CG-6_0458_1089-1253.dat cg6/singapore/CG445-day1.txt
cg6/usgs/CG-6_TestData.dat cg6/usgs/CG-6_TsoftFormat.first2000lines.DAT burris/B108_2017-12-05.txt
burris/B108_2018-02-27.txt burris/B44_2017-12-05.txt"""


@pytest.mark.parametrize("name", METER_FILES.split())
def test_our_tide_matches_the_meters_own(command, shared, name):
    table = command("readings", shared / "data/meters" / name).table
    assert list(table.columns[:8]) == [
        "station",
        "time",
        "meter",
        "reading",
        "sd",
        "meter_tide",
        "tide",
        "used",
    ]
    rms = np.sqrt(np.mean((table["tide"] - table["meter_tide"]).to_numpy() ** 2))
    print(name, rms)
    assert rms < 0.003


@pytest.mark.parametrize("name", ["readings", "adjust"])
def test_the_wrong_gmt_sign_and_the_wrong_dial_are_pointed_out(command, shared, name):
    clock = shared / "data/meters/cg5/colorado/lab06_CG5-1.TXT"
    assert "sign of the GMT difference looks wrong" in command(name, clock).err
    assert "GMT" not in command(name, clock, "--clock-shift", "13").err
    dial = command(name, shared / "data/meters/burris/B108_2018-02-27.txt")
    assert dial.status == 0 and "line 1: The dial setting 2650 of B108 looks wrong" in dial.err


def test_an_absolute_report_is_sent_to_adjust(command, shared):
    outcome = command("readings", shared / "data/meters/absolute/rg26_2017-12-01.project.txt")
    assert outcome.status == 1 and "datum for `gravred adjust`" in outcome.err


def test_dial_readings_need_their_table(command, shared):
    folder = shared / "data/meters/lacoste"
    book = "readings", folder / "riga/G191-dial.csv", "--time-zone", "UTC"
    table = command(*book, "--calibration", folder / "riga/LCRmeter.tab").table
    assert table["reading"][0] == approx(5502.888 + 26.919 * 1.04166, abs=1e-6)
    assert table["reading"][2] == approx(5398.720 + 97.789 * 1.04168, abs=1e-6)
    assert "--calibration" in command(*book).err
    wrong = command(*book, "--calibration", folder / "china/table.dat")
    assert wrong.status == 1 and "no calibration table for meter G-191" in wrong.err


@pytest.mark.parametrize(
    "name",
    [
        "reference/riga/readings.csv",
        "data/meters/cg5/austria/e220706b.TXT",
        "data/meters/cg6/singapore/CG445-day1.txt",
    ],
)
def test_the_table_adjusts_like_the_file_it_came_from(command, shared, tmp_path, name):
    assert command("readings", shared / name, "--out", tmp_path / "table.csv").status == 0
    direct, again = (command("adjust", path).table for path in (shared / name, tmp_path / "table.csv"))
    assert again["gravity"].to_numpy() == pytest.approx(direct["gravity"].to_numpy(), abs=2e-4)


def test_a_local_clock_that_says_utc(command, shared):
    outcome = command("readings", shared / "data/meters/cg5/colorado/lab06_CG5-2.TXT")
    assert "may have kept local time" in outcome.err


def test_a_field_books_own_x_and_y_place_its_tide(command, tmp_path):
    def tide(headings, cells):
        (tmp_path / "b.csv").write_text(f"station,time,reading,{headings}\nA,2024-03-24T13:25Z,1,{cells}\n")
        return command("readings", tmp_path / "b.csv", "--crs", "EPSG:32611").table["tide"]

    # The zone's central meridian meets the equator at this point.
    assert tide("Easting,Northing", "500000,0")[0] == pytest.approx(tide("lon,lat", "-117,0")[0], abs=1e-6)
    assert tide("X,Y", "-4.3,2.8").isna().all()  # tilts
