"""Calibration tables, tide series, loading coefficients and absolute reports. Small files are synthetic."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from gravred.errors import InputError
from gravred.formats.absolute import is_absolute_report, read_absolute
from gravred.formats.blq import read_blq
from gravred.formats.calibration import read_calibration
from gravred.formats.tsoft import read_tsoft
from gravred.options import Source

TABLE = "# G-1\n1000 1020.00 1.02\n1100 1122.00 1.03\n1200 1225.00 1.04\n"
SERIES = """[TSF-file] v01.0
[UNDETVAL] 9999.999
[CHANNELS]
 P1:Theory:WDD
 P1:Barometer:air
[UNITS]
 nm/s^2
 hPa
[DATA]
1970 01 01 00 00 00  100.0 1000.0
1970 01 01 00 10 00 9999.999 1000.0
1970 01 01 00 20 00  300.0 1000.0
1970 01 01 03 00 00  300.0 1000.0
"""
BLQ = (
    "$$ AMPLITUDES (nm/s^2)\n 007\n$$ lon/lat:-155.2 19.4\n"
    + (" 20.0" * 11 + "\n") * 3
    + ("-170.5" * 11 + "\n") * 3
)
REPORT = """Micro-g LaCoste g Processing Report
Name: P 1
Transfer Height: 125.00 cm
Gradient: -2.800 µGal/cm
Gravity: 981000123.40 µGal
Total Uncertainty: 2.10 µGal
Transfer Height: -3.00 µGal
Gradient: 0.100 µGal (0.030 µGal/cm)
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("inputs") / "input.txt"

    def save(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return Source(path=str(path))

    return save


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "\ufeff# made in 1988\n#\n1000,1020.00,1.02\n1100,1122.00,1.03\n1200,1225.00,\n",
        "Counter;Value in mGal;Factor\n1.000;1.020,00;1,0200\n1.100;1.122,00;1,0300\n1.200;1.225,00;\n",
        "1000\t1020\t1.02\tchecked\n1100\t1122\t1.03\tin May\n1200\t1225\t1.04\tchecked\n",
        "mGal,counter\n1020,1000\n1122,1100\n1225,1200\n",
        "meter,counter,mgal,factor\nG1,1000,1020,1.02\nG1,1100,1122,1.03\nG2,1000,1000,1.0\n",
    ],
)
def test_calibration_tables_in_their_usual_forms(saved, text):
    values = read_calibration(saved(text))[0].mgal(np.array([999.0, 1000, 1150, 1200, 1301]))
    assert values == approx([np.nan, 1020, 1173.5, 1225, np.nan], nan_ok=True)


def test_a_mistyped_calibration_row_is_refused_where_it_is_needed(saved):
    (table,) = read_calibration(saved(TABLE.replace("1225.00", "1252.00")))
    assert table.mgal(np.array([1050.0])) == approx(1071)
    with pytest.raises(InputError, match=r"line 3: .*27\.000 mGal"):
        table.mgal(np.array([1210.0]))


def test_real_files(shared):
    def source(name):
        return Source(path=str(shared / "data" / name))

    tables = read_calibration(source("meters/lacoste/china/table.dat"))
    assert (len(tables), tables[0].meter, tables[0].mgal(np.array([1850.0]))) == (
        17,
        "G596",
        approx(1900.957),
    )
    (benin,), hawaii = read_blq(source("tides/benin.blq")), read_blq(source("tides/hawaii.blq"))
    assert (benin.name, benin.lon, benin.amplitudes[0], benin.phases[0]) == ("1", 1.606, 0.00195, -68.5)
    assert (len(hawaii), hawaii[0].lon, hawaii[0].amplitudes[0]) == (55, -155.2663, approx(0.004318))
    report = read_absolute(source("meters/absolute/rg26_2017-12-01.project.txt"))
    assert (report.gravity, report.sd, report.height, report.gradient) == approx(
        (979197.57592, 0.01055, 1, 0.3)
    )


def test_a_series_bridges_short_gaps_only(saved):
    (channel,) = read_tsoft(saved(SERIES))
    assert channel.at(np.array([-1.0, 600, 5000])) == approx([np.nan, 0.02, np.nan], nan_ok=True)


def test_blq_numbers_may_touch_and_displacements_are_refused(saved):
    (site,) = read_blq(saved(BLQ))
    assert (site.name, site.lat, site.amplitudes[10], site.phases[10]) == ("007", 19.4, approx(0.002), -170.5)
    with pytest.raises(InputError, match=r"line 1: .*displacement"):
        read_blq(saved(BLQ.replace("nm/s^2", "m")))


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8", "utf-16"])
def test_a_reports_twice_used_labels_are_told_apart(saved, encoding):
    source = saved(REPORT, encoding)
    report = read_absolute(source)
    assert is_absolute_report(source.path) and report.station == "P 1"
    assert (report.gravity, report.height, report.gradient) == approx((981000.1234, 1.25, 0.28), abs=1e-9)


@pytest.mark.parametrize(
    ("read", "text"),
    [(read_calibration, TABLE), (read_tsoft, SERIES), (read_blq, BLQ), (read_absolute, REPORT)],
)
@given(data=st.data())
def test_damage_never_gives_a_traceback(saved, read, text, data):
    start = data.draw(st.integers(0, len(text)))
    end = data.draw(st.sampled_from([start, start + 1, start + 9, len(text)]))
    source = saved(text[:start] + data.draw(st.text("09 .,-e\nx#", max_size=4)) + text[end:])
    try:
        assert read(source)
    except InputError as error:
        assert error.path == source.path


def test_blq_as_the_loading_service_mails_it(saved):
    mailed = (
        f"$From: the service\n$Content-type: text/plain\n{BLQ}$$ END TABLE\nToken: 1\nErrors:\nWarnings:\n"
    )
    plain = read_blq(saved(BLQ))
    assert [site.amplitudes for site in read_blq(saved(mailed * 2))] == [
        site.amplitudes for site in plain
    ] * 2


def test_a_calibration_table_named_by_a_key(saved):
    assert read_calibration(saved(TABLE.replace("# G-1", "# meter_id,G1")))[0].meter == "G1"
