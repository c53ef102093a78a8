import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from gravred.errors import InputError
from gravred.formats.blq import LoadingSite
from gravred.formats.readings import read_readings
from gravred.formats.sources import ReadingSource
from gravred.progress import SILENT
from gravred.survey.rows import seconds
from gravred.survey.tides.loading import loading_at
from gravred.survey.tides.longman import longman_tide
from tests.survey.synthetic import corrected, found, loop


def test_longman_matches_eterna(shared):
    table = pd.read_csv(shared / "reference/tides-eterna.csv", parse_dates=["time"])
    ours = longman_tide(
        seconds(table["time"]), *(table[name].to_numpy() for name in ("lon", "lat", "height"))
    )
    scatter = (table["tide"] - ours).groupby(table["site"]).std(ddof=0)
    print(scatter)
    assert len(scatter) == 5 and scatter.max() < 0.003


def test_a_tsoft_series_has_the_sign_and_size_of_longmans_tide(shared):
    readings = read_readings([ReadingSource(path=str(shared / "data/meters/cg5/austria/n221005b.TXT"))]).table
    series = {"tide": "series", "tide_series": [{"path": str(shared / "data/tides/n221005b.TSF")}]}
    ours = corrected(readings, tide="longman").table["tide"]
    assert corrected(readings, **series).table["tide"].to_numpy() == approx(ours, abs=0.003)
    with pytest.raises(InputError, match=r"no value for .* readings at 1-173-05"):
        corrected(readings, clock_shifts=[{"hours": 2}], **series)


def test_loading_follows_the_arguments_of_m2_and_k1():
    """They are twice the mean Moon's hour angle at Greenwich, and sidereal time less 90°.

    Half a year parts K1 from P1, and in early 2025 the nodal cycle turns neither phase.
    """
    site = LoadingSite(
        "", 0, 0, (0.01, 0.0047, 0.0019, 0.0013, 0.006, 0.0043, 0.002, 0.0008, 0, 0, 0), (40.0,) * 11
    )
    times = 1.7304e9 + np.add.outer(np.arange(0, 183, 3) * 86400, np.arange(0, 86400, 7200.0)).ravel()
    days = times / 86400 - 10957.5
    sidereal = 280.4606 + 360.98564737 * days
    loading = loading_at(site, times, SILENT)
    for argument, amplitude in [
        (2 * (sidereal - 218.3164 - 13.17639647 * days), 0.01 * 0.963),
        (sidereal - 90, 0.006 * 1.113),
    ]:
        wave = 2 * np.mean(loading * np.exp(-1j * np.radians(argument)))
        assert abs(wave) == approx(amplitude, rel=0.03)
        assert np.degrees(-np.angle(wave)) == approx(40, abs=2)


def test_loading_matches_the_test_case_of_the_iers():
    """HARDISP's published displacement of Onsala, every third hour; the sum is the same for gravity."""
    amplitudes = np.array([352, 123, 80, 32, 187, 112, 63, 3, 82, 44, 37]) / 1e5
    phases = -64.7, -52.0, -96.2, -55.2, -58.8, -151.4, -65.6, -138.1, 8.4, 5.2, 2.1
    times = pd.Timestamp("2009-06-25 01:10:45Z").timestamp() + 3600 * np.arange(0, 24, 3)
    ours = loading_at(LoadingSite("", 0, 0, tuple(amplitudes), phases), times, SILENT)
    assert ours * 1e6 == approx([3094, -1104, 235, 6271, 4305, -5375, -8143, -593], abs=1)


def test_loading_matches_the_correction_in_a10_reports(shared):
    """Their phases are leads at the station's meridian, where BLQ has lags at Greenwich."""
    paths = list((shared / "data/meters/absolute").iterdir())
    assert len(paths) == 4
    order, cycles = [0, 1, 4, 6, 2, 3, 5, 7, 8, 9, 10], np.repeat([2, 1, 0], [4, 4, 3])
    for path in paths:
        text = path.read_text("latin-1")
        report = dict(re.findall(r"^(\w[\w ]*?)(?: \(.*\))?: *(.*)", text, re.M)[::-1])
        lon = float(report["Lat"].split()[2])
        amplitudes, leads = (np.array(report[row].split(), float)[order] for row in ("Amplitude", "Phase"))
        site = LoadingSite("", lon, 0, tuple(amplitudes), tuple(-leads - cycles * lon))
        time = pd.Timestamp(f"{report['Date']} {report['Time']}", tz="UTC").timestamp()
        printed = float(report["Ocean Load"].split()[0])
        assert loading_at(site, np.array([time]), SILENT)[0] == approx(printed, abs=0.05)


def test_a_station_takes_its_own_site_or_the_nearest(shared):
    blq = [{"path": str(shared / "data/tides/hawaii.blq")}]
    readings = loop("ABC", step=0, meter_lon=[-155.2696, -155.2696, -157.0], meter_lat=19.411)
    result = corrected(readings.assign(station=["110YY", "new", "far"]), ocean_loading=blq)
    assert result.table["loading"][0] == result.table["loading"][1] != 0
    assert found(result)["loading-far"].stations == ("far",)
    with pytest.raises(InputError, match="no site is named A, B"):
        corrected(loop("AB"), ocean_loading=blq)
