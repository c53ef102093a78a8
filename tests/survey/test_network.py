from threading import Event

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from gravred.errors import Cancelled, InputError
from gravred.progress import Progress
from gravred.survey.network import adjust_network
from tests.survey.synthetic import (
    TRUTH,
    adjusted,
    at,
    corrected,
    found,
    gravity,
    joined,
    loop,
    settings,
    truth_of,
    warnings_of,
    with_noise,
)


def exactly(names):
    return approx(truth_of(names), abs=1e-6)


@pytest.mark.parametrize("drift", [(), (0.03,), (0.03, -0.01), (0.03, -0.01, 0.002)])
def test_drift_of_each_degree_is_recovered(drift):
    network = adjusted(loop("ABCADBACDA", drift=drift), drift=len(drift))
    assert gravity(network) == exactly("ABCD")
    curve = network.drift_curve("M 2024-05-14", 4)
    assert list(curve["clock_time"]) == [at(0), at(1.5), at(3), at(4.5)]
    assert curve["drift"].to_numpy() == approx(np.polyval([*drift[::-1], 0], [0, 1.5, 3, 4.5]), abs=1e-7)
    assert np.nan_to_num(network.loops["drift_rate"][0]) * 4.5 == approx(curve["drift"].iloc[-1], abs=1e-7)
    assert not warnings_of(network)


def test_everything_agrees_with_a_dense_adjustment_in_plain_powers():
    random = np.random.default_rng(1)
    readings = joined(loop("ABCADBCA"), loop("BDEBFEDB", 24, offset=4000.3), loop("ACEFCA", 1, meter="N"))
    readings = with_noise(readings, random).assign(sd=random.uniform(0.006, 0.02, len(readings)))
    readings.loc[12, "tare"] = True
    datums = [
        {"station": "A", "gravity": 981000, "sd": 0.01},
        {"station": "D", "gravity": 981030.01, "sd": 0.02},
    ]
    network = adjusted(readings, datums=datums, weights="readings", meters=[{"meter": "N", "drift": 2}])

    day = np.repeat([0, 1, 2], [8, 8, 6])
    hours = (readings["time"] - readings.groupby(day)["time"].transform("min")).dt.total_seconds() / 3600
    columns = [readings["station"] == name for name in "ABCDEF"]
    columns += [
        (day == n) * hours**power for n, power in [(0, 0), (0, 1), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)]
    ]
    columns += [(day == 1) & (readings.index >= 12)]
    design = np.vstack([np.array(columns, dtype=float).T, np.eye(14)[[0, 3]]])
    observed, sd = np.r_[readings["reading"], 0, 30.01], np.r_[readings["sd"], 0.01, 0.02]
    inverse = np.linalg.inv(design.T @ (design / sd[:, None] ** 2))
    unknowns = np.linalg.lstsq(design / sd[:, None], observed / sd)[0]
    residuals = observed - design @ unknowns
    factor = np.sum((residuals / sd) ** 2) / 10
    redundancy = 1 - np.diag(design @ inverse @ design.T) / sd**2

    assert network.table["gravity"].to_numpy() == approx(981000 + unknowns[:6], abs=1e-7)
    assert network.global_test.variance_factor == approx(factor)
    assert network.covariance(list("ABCDEF")) == approx(factor * inverse[:6, :6])
    assert network.table["gravity_sd"].to_numpy() == approx(np.sqrt(factor * np.diag(inverse)[:6]))
    assert network.residuals.to_numpy() == approx(residuals[:22], abs=1e-8)
    assert network.setups["redundancy"].to_numpy() == approx(redundancy[:22])
    assert network.setups["tau"].to_numpy() == approx(
        (residuals / sd / np.sqrt(factor * redundancy))[:22], abs=1e-5
    )
    assert network.datums["residual"].to_numpy() == approx(residuals[22:], abs=1e-8)
    assert network.tares["tare_sd"][0] == approx(np.sqrt(factor * inverse[13, 13]))
    assert network.loops["drift_rate_sd"][0] == approx(np.sqrt(factor * inverse[7, 7]))
    assert network.ties["observed"][0] == approx(observed[1] - observed[0] - unknowns[7] / 2)
    assert network.absolute and network.base is None
    # Chi-square's 2.5 % and 97.5 % points for ten degrees of freedom, from any table.
    assert (network.global_test.lower, network.global_test.upper) == approx((0.3247, 2.0483), abs=1e-4)


def test_without_a_datum_the_most_visited_station_is_zero():
    network = adjusted(loop("ABCBDB"), datums=[])
    assert (network.base, network.absolute, gravity(network)["A"]) == ("B", False, approx(-12.5))
    assert np.isnan(network.covariance(["A", "nowhere"])[1]).all()


def test_repeats_within_a_setup_add_no_freedom_and_no_certainty():
    few, many = (adjusted(loop("ABCA", repeats=repeats, sd=0.004)) for repeats in (1, 10))
    assert many.global_test.degrees_of_freedom == 0 and many.global_test.passed is None
    assert gravity(many, "gravity_sd") == approx(gravity(few, "gravity_sd"))
    assert gravity(many, "gravity_sd")["B"] == approx(0.005 * np.sqrt(1 + 4 / 9 + 1 / 9))


def test_a_lucky_closure_does_not_shrink_the_sds():
    assert gravity(adjusted(loop("ABABA", sd=0.01)), "gravity_sd")["B"] == approx(
        0.01 * np.sqrt(1 / 2 + 1 / 3)
    )


def test_an_sd_of_zero_weighs_like_the_meters_usual_one():
    network = adjusted(loop("ABCAB", sd=[0.02, 0.0, 0.02, np.nan, 0.02]))
    assert network.setups["sd"].to_numpy() == approx(0.02)


def test_quiet_readings_do_not_improve_an_absolute_datum():
    readings = with_noise(loop("ABCABCABCABCA"), np.random.default_rng(2), 0.001, 0)
    network = adjusted(readings, datums=[{"station": "A", "gravity": 980000, "sd": 0.01}])
    assert gravity(network, "gravity_sd")["A"] == approx(0.01)
    assert network.global_test.variance_factor < 0.1


def test_a_loop_with_no_repeat_borrows_the_meters_drift_and_widens_its_sds():
    network = adjusted(joined(loop("ABCA"), loop("ADE", 24, step=2)))
    assert gravity(network) == exactly("ABCDE")
    assert list(network.loops["drift_assumed"]) == [False, True]
    assert "M 2024-05-15" in found(network)["drift-assumed"].message
    assert gravity(network, "gravity_sd")["E"] == approx(np.hypot(4 * 0.01, 0.01 * np.sqrt(2)))


def test_an_open_loop_between_known_stations_finds_its_own_drift():
    network = adjusted(joined(loop("ABCA"), loop("ADEB", 24, drift=(-0.05,))))
    assert gravity(network) == exactly("ABCDE")
    assert not network.loops["drift_assumed"].any()


def test_a_repeat_minutes_apart_does_not_set_a_whole_days_drift():
    readings = joined(loop("ABA", step=0.05, drift=()), loop("CD", 4, step=4, drift=()))
    readings.loc[2, "reading"] += 0.01
    network = adjusted(readings)
    assert network.loops["drift_assumed"][0]
    assert abs(gravity(network)["D"] - 30) < 0.05


def test_a_degree_that_the_repeats_cannot_carry_is_lowered():
    network = adjusted(joined(loop("ABCA"), loop("ADAEAFA", 24)), drift=3)
    assert list(network.loops["degree"]) == [1, 3]
    assert gravity(network) == exactly("ABCDEF")
    assert "drift-lowered" in warnings_of(network)


def test_a_loops_degree_outranks_its_meters():
    readings = joined(loop("ABABAB"), loop("ABABAB", 24), loop("ABAB", meter="N"))
    own = {
        "meters": [{"meter": "M", "drift": 2}],
        "loop_drifts": [{"meter": "M", "time": at(25), "drift": 3}],
    }
    assert list(adjusted(readings, **own).loops["degree"]) == [2, 3, 1]


@pytest.mark.parametrize(
    ("changes", "labels"),
    [({"loops": "base"}, ""), ({"loop_edits": [{"meter": "M", "time": at(2)}]}, ""), ({}, list("1111222"))],
)
def test_a_base_reading_closes_one_loop_and_opens_the_next(changes, labels):
    readings = loop("ABCADEA").assign(loop=labels)
    readings.loc[4:, "reading"] += [0.05, 0.10, 0.15]
    network = adjusted(readings, **changes)
    assert gravity(network) == exactly("ABCDE")
    assert network.loops["drift_rate"].to_numpy() == approx([0.02, 0.12])
    assert len(network.ties) == 6


def test_two_crews_in_one_field_book_keep_their_loops():
    readings = joined(loop("ABCA", loop="north"), loop("ADEA", 0.1, offset=2000, drift=(-0.1,), loop="south"))
    network = adjusted(readings.sort_values("time"))
    assert gravity(network) == exactly("ABCDE")
    assert list(network.loops["loop"]) == ["north", "south"]


def test_a_disconnected_network_is_refused_by_name():
    readings = joined(loop("ABA"), loop("DED", 24))
    with pytest.raises(InputError, match=r"disconnected.*\(D, E\), read in loop M 2024-05-15, to A"):
        adjusted(readings)
    both = [{"station": "A", "gravity": 0}, {"station": "D", "gravity": 30}]
    assert gravity(adjusted(readings, datums=both)) == exactly("ABDE")


def test_a_stray_test_reading_is_left_empty():
    network = adjusted(joined(loop("F", -24), loop("ABA")))
    assert np.isnan(gravity(network)["F"]) and np.isnan(network.residuals[0])
    assert gravity(network)["B"] == approx(12.5)
    assert found(network)["untied"].stations == ("F",)


@pytest.mark.parametrize(
    ("datums", "message"),
    [
        ([("a", 0)], "did you mean A"),
        ([("A", 0), ("A", 1)], "two values"),
        ([("A", 981000), ("B", 12)], "one level"),
        ([("A", 981e6)], "in mGal"),
    ],
)
def test_bad_datums_are_refused(datums, message):
    with pytest.raises(InputError, match=message):
        adjusted(loop("ABA"), datums=[{"station": name, "gravity": value} for name, value in datums])


def test_a_tare_on_a_switched_off_reading_still_counts():
    readings = loop("ABCABCA", repeats=2)
    readings.loc[6:, "reading"] += 0.4
    readings.loc[6, "reading"] += 1.0
    off = {"M": (at(1.5).isoformat(),)}
    network = adjusted(readings, tares=[{"meter": "M", "time": at(1.4)}], switched_off=off)
    assert gravity(network) == exactly("ABC")
    assert network.tares["tare"][0] == approx(0.4)
    assert network.residuals.to_numpy() == approx(np.eye(14)[6], abs=1e-7)


def test_scale_is_estimated_on_a_calibration_line():
    readings = loop("ABDFDBA")
    readings["reading"] /= 1.004
    datums = [{"station": "A", "gravity": 980000}, {"station": "D", "gravity": 980030}]
    network = adjusted(
        readings, datums=datums, meters=[{"meter": "M", "estimate_scale": True, "scale": 1.001}]
    )
    assert network.scales["scale"][0] == approx(1.004, abs=1e-9)
    assert gravity(network)["F"] == approx(979980, abs=1e-6)
    assert network.residuals.to_numpy() == approx(0, abs=1e-6)


def test_scale_cannot_be_estimated_from_noise():
    readings = with_noise(loop("ABDABDABDA"), np.random.default_rng(3))
    with pytest.raises(InputError, match="scale factor of M cannot be estimated"):
        adjusted(readings, meters=[{"meter": "M", "estimate_scale": True}])


def tower():
    heights = np.array([0.2, 0.2, 1.2, 0.2, 1.2, 0.2])
    readings = loop("ABBBBA", step=0.1, instrument_height=heights)
    readings["reading"] -= np.where(readings["station"] == "B", 0.25, 0.3086) * heights
    return readings


def test_a_tower_gives_its_gradient():
    network = adjusted(tower(), towers="gradient")
    assert gravity(network) == exactly("AB")
    assert gravity(network, "gradient") == approx({"A": np.nan, "B": 0.25}, nan_ok=True)
    assert network.residuals.to_numpy() == approx(0, abs=1e-7)


def test_a_datum_on_a_tower_comes_down_by_the_estimated_gradient():
    datum = {"station": "B", "gravity": 12.5 - 0.25, "height": 1.0}
    assert gravity(adjusted(tower(), towers="gradient", datums=[datum])) == exactly("AB")


def test_a_tower_gives_a_station_per_level():
    network = adjusted(tower(), towers="stations")
    assert gravity(network) == approx({"A": 0, "B": 12.45, "B@1.20": 12.2})
    assert gravity(network, "sensor_height") == approx({"A": 0, "B": 0.2, "B@1.20": 1.2})


def test_underground_gravity_refers_to_the_mean_sensor_height():
    stations = pd.DataFrame({"station": list("ABC"), "kind": ["", "underground", "underground"]})
    stations["sensor_height"] = [np.nan, np.nan, 0.2]
    network = adjusted(loop("ABCBA", instrument_height=[0.3, 0.25, 0.3, 0.35, 0.3]), stations)
    assert gravity(network, "sensor_height") == approx({"A": 0, "B": 0.3, "C": 0.2})
    assert gravity(network)["B"] == approx(TRUTH["B"] - 0.3086 * 0.3)
    assert gravity(network)["C"] == approx(TRUTH["C"] - 0.3086 * 0.3 + 0.22 * 0.1)


def test_progress_rises_and_a_cancel_stops_the_work():
    table, seen, cancel = corrected(loop("ABCA")).table, [], Event()
    adjust_network(table, settings(), Progress(lambda done, _: seen.append(done)))
    assert seen == sorted(seen) and seen[-1] == 1
    with pytest.raises(Cancelled):
        adjust_network(table, settings(), Progress(lambda *_: cancel.set(), cancel))


def test_a_labelled_loop_with_its_own_repeats_keeps_its_own_offset():
    readings = joined(loop("ABCA", loop="1"), loop("DAEDAB", 4, offset=4000.3, loop="2"))
    assert gravity(adjusted(readings)) == exactly("ABCDE")


def test_a_dial_constant_is_a_scale_factor():
    readings = loop("ABCA")
    assert gravity(adjusted(readings.assign(reading=readings["reading"] / 0.0877), scale=0.0877)) == exactly(
        "ABC"
    )


def test_a_gradient_in_another_unit_is_refused_where_it_would_be_used():
    stations = pd.DataFrame({"station": ["A", "B"], "gradient": [0.3, 3.086]})
    assert gravity(adjusted(loop("ABA"), stations)) == exactly("AB")
    with pytest.raises(InputError, match=r"gradient at B is up to 3\.086"):
        adjusted(loop("ABA", instrument_height=0.2), stations)
