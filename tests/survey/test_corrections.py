import numpy as np
import pandas as pd
import pytest
from pytest import approx

from gravred.errors import InputError
from gravred.survey.edits import switch_readings
from gravred.survey.options import SurveyOptions
from gravred.survey.pressure import normal_pressure
from gravred.survey.rows import seconds
from gravred.survey.tides.longman import longman_tide
from tests.survey.synthetic import at, corrected, found, joined, loop, settings, warnings_of, with_noise

HOME = {"meter_lon": 20.0, "meter_lat": 48.0}


def tide_at(readings, lon, lat, hours=0):
    return longman_tide(seconds(readings["time"]) + hours * 3600, lon, lat, 0.0)


def test_good_data_raises_no_warning_and_stays_unchanged():
    readings = with_noise(loop("ABCADBA", repeats=3, **HOME), np.random.default_rng(0)).sample(
        frac=1, random_state=0
    )
    readings["reading"] -= tide_at(readings, 20, 48)
    before = readings.copy()
    result = corrected(readings, tide="longman")
    assert not warnings_of(result)
    assert result.table.index.equals(readings.index) and readings.equals(before)
    assert list(result.table.sort_index()["setup"]) == list(np.repeat(range(1, 8), 3))


def test_the_tide_prefers_the_list_then_the_gps_and_distrusts_a_stale_position():
    readings = loop("ABC", gps_lon=[61, 62, np.nan], gps_lat=[10, 10, np.nan], **HOME)
    stations = pd.DataFrame({"station": ["A"], "lon": [60.0], "lat": [10.0]})
    result = corrected(readings, stations, tide="longman")
    assert result.table["tide"].to_numpy() == approx(tide_at(readings, np.array([60, 62, 62]), 10))
    assert found(result)["stale-position"].stations == ("A", "B")
    assumed = corrected(readings, stations, tide="longman", tide_position="meter")
    assert assumed.table["tide"].to_numpy() == approx(tide_at(readings, 20, 48))


def test_no_position_means_no_tide_and_a_notice():
    result = corrected(loop("ABA"), tide="longman")
    assert result.table["corrected"].equals(result.table["reading"])
    assert warnings_of(result) == ["no-tide"]


def test_the_meters_tide_comes_with_its_loading():
    table = corrected(loop("ABA", meter_tide=0.05, meter_loading=0.002), tide="meter", scale=1.001).table
    assert table["corrected"].to_numpy() == approx(1.001 * table["reading"] + 0.052, abs=1e-9)


def test_a_wrong_clock_is_found_by_the_repeats_and_mended_by_a_shift():
    readings = with_noise(loop("ABCADBACDABCADBACDA", **HOME), np.random.default_rng(1), 0.002, 0.001)
    readings["reading"] -= tide_at(readings, 20, 48, hours=-2)
    assert '--clock-shift "M=-2"' in found(corrected(readings, tide="longman"))["clock-fit"].advice
    mended = corrected(readings, tide="longman", clock_shifts=[{"hours": -2}])
    assert not warnings_of(mended)
    assert (mended.table["time"][0], mended.table["clock_time"][0]) == (at(0), at(-2))


def test_a_tide_added_twice_is_noticed():
    assert "tide-twice" in warnings_of(corrected(loop("ABCADBACDABCADBACDA", **HOME), tide="longman"))


@pytest.mark.parametrize(
    ("lon", "offset", "codes"),
    [
        (-8, 2, []),
        (76, 8, []),
        (-105, -6, []),
        (-172, 13, []),
        (20, -1, ["clock-sign"]),
        (20, 9, ["clock-zone"]),
    ],
)
def test_the_zone_is_checked_against_the_longitude(lon, offset, codes):
    assert warnings_of(corrected(loop("ABA", meter_lon=lon, meter_lat=40.0, utc_offset=offset))) == codes


def test_work_by_night_suggests_a_local_clock():
    result = corrected(loop("ABCDA", meter_lon=-120.0, meter_lat=40.0))
    assert "M=8" in found(result)["clock-night"].advice


@pytest.mark.parametrize(
    ("model", "reference", "sensor"),
    [("CG-5", "top", 0.289), ("CG-5", "base", 0.589), ("CG-6", "base", 0.565), ("Burris", "sensor", 0.5)],
)
def test_each_meter_has_its_sensor_offset(model, reference, sensor):
    readings = loop("A", model=model, height_reference=reference, instrument_height=0.5)
    assert corrected(readings).table["height_correction"][0] == approx(0.3086 * sensor)
    own = corrected(readings, meters=[{"meter": "M", "sensor_offset": 0.1}], height_reduction=False).table
    assert (own["height_correction"][0], own["sensor_height"][0]) == approx((0, 0.6))


def test_high_pressure_lowers_gravity_so_its_correction_is_positive():
    assert normal_pressure(np.array(1630.83)) == approx(832.07, abs=0.01)  # as an A10 report states it
    stations = pd.DataFrame({"station": ["A", "B"], "height": [0.0, 1630.83]})
    result = corrected(loop("ABAB", pressure=[1023.25, np.nan, 1033.25, 1013.0]), stations)
    assert result.table["pressure_correction"].to_numpy() == approx([0.003, 0.0045, 0.006, 0.006])
    assert found(result)["pressure-implausible"].stations == ("B",)


def loops_of(readings, **changes):
    return list(corrected(readings, **changes).table.groupby("loop", sort=False).size().items())


def test_loops_end_at_night_and_can_be_joined_and_split():
    readings = joined(loop("ABA"), loop("ACDA", 24))
    assert loops_of(readings) == [("M 2024-05-14", 3), ("M 2024-05-15", 4)]
    assert loops_of(readings, loops="meter") == [("M 2024-05-14", 7)]
    edits = [{"meter": "M", "time": at(24.5), "action": "join"}, {"meter": "M", "time": at(0.5)}]
    assert loops_of(readings, loop_edits=edits) == [("M 2024-05-14", 1), ("M 2024-05-14 (2)", 6)]


def test_a_meter_recording_all_night_does_not_join_two_days():
    readings = joined(loop("AB"), loop("A" * 20, 1, step=1), loop("CA", 21))
    assert [count for _, count in loops_of(readings)] == [3, 18, 3]


def test_a_label_used_again_on_another_day_is_another_loop():
    readings = joined(*(loop("ABA", start, loop=label) for start, label in [(0, "1"), (2, "2"), (24, "1")]))
    assert loops_of(readings) == [("1", 3), ("2", 3), ("1 (2)", 3)]


def test_switching_is_compact_and_survives_a_longer_dump():
    readings = loop("ABCDA", repeats=20)
    readings.loc[99, "used"] = False
    options = switch_readings(
        settings(switched_off={"gone": ("2020-01-01",)}), readings, np.r_[0:60, 70], False
    )
    options = switch_readings(options, corrected(readings, **dict(options)).table, np.array([30, 99]), True)
    assert options.switched_off["M"] == (
        "2024-05-14T07:00:00Z/2024-05-14T07:39:00Z",
        "2024-05-14T07:41:00Z/2024-05-14T08:19:00Z",
        "2024-05-14T08:40:00Z",
    )
    assert options.switched_on == {"M": ("2024-05-14T09:19:00Z",)}
    result = corrected(joined(loop("AB", -24), readings), **dict(options))
    assert list(np.flatnonzero(~result.table["used"]) - 2) == [*range(30), *range(31, 60), 70]
    assert "gone" in found(result)["idle-edit"].message


@pytest.mark.parametrize(
    "bad", [{"switched_off": {"M": ["noon"]}}, {"renames": [{"to": "A"}]}, {"drift": 4}, {"scale": 0}]
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(InputError):
        SurveyOptions.checked(**bad)


def test_field_checks_name_their_stations():
    readings = joined(loop("ABCA", repeats=3, sd=0.005, tilt_x=0.0), loop("ADE", 24))
    readings.loc[3, "tilt_x"], readings.loc[6, "sd"] = -45, 0.4
    readings.loc[10, "reading"] += 0.1
    notices = found(corrected(readings))
    assert {code: notice.stations for code, notice in notices.items()} == {
        "high-tilt": ("B",),
        "high-sd": ("C",),
        "jump": ("A",),
        "open-loop": ("E",),
        "read-once": tuple("BCDE"),
    }
    assert notices["jump"].time == "2024-05-14T08:31:00Z"


def test_a_step_that_several_stations_share_is_a_tare_and_one_that_is_not_may_be_a_name():
    readings = loop("ABCABC")
    readings.loc[3:, "reading"] += 1.5
    assert (
        "between 2024-05-14T08:00:00Z and 2024-05-14T08:30:00Z"
        in found(corrected(readings))["likely-tare"].message
    )
    misnamed = loop("ABCEA", gps_lon=[20, 20.1, 20.2, 20.3, 20], gps_lat=48.0).replace(
        {"station": {"E": "B"}}
    )
    notices = found(corrected(misnamed))
    assert notices["repeats-disagree"].stations == notices["two-places"].stations == ("B",)


def test_a_dial_that_was_really_turned_is_no_fault():
    assert not warnings_of(corrected(loop("ADDA", model="Burris", dial=[2750, 2750, 2800, 2800])))


def test_a_calibration_table_that_converts_nothing_is_pointed_out(tmp_path, command):
    book, table = tmp_path / "book.csv", tmp_path / "table.csv"
    book.write_text("station,time,reading\nA,2024-05-16T08:00Z,2310\nB,2024-05-16T09:00Z,2320\n")
    table.write_text("counter,mgal,factor\n2300,2415,1.05\n2400,2520,1.05\n")
    assert "table was not used for 2 readings" in command("readings", book, "--calibration", table).err
    named = command("readings", book, "--calibration", table, "--column", "dial=reading")
    assert named.table["reading"].tolist() == [2425.5, 2436.0]
    assert "not used" not in named.err


def test_a_scintrex_on_local_time_is_found_by_one_repeat():
    def notices(hours, start):
        readings = loop("ABACA", start, step=1.25, model="CG-5", meter_lon=-105.0, meter_lat=40.0)
        readings["reading"] -= tide_at(readings, -105, 40, hours=hours)
        return found(corrected(readings, tide="longman"))

    assert "M=7" in notices(7, 7)["clock-local"].advice
    assert not any("clock-local" in notices(0, start) for start in range(0, 24, 3))


def test_names_that_differ_in_case_are_pointed_out():
    readings = loop("ABCDEFA").assign(station=["Base", "1", "-1", "001", "1 1", "11", "BASE"])
    assert found(corrected(readings))["alike-names"].stations == ("Base", "BASE")
