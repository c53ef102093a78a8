"""Seeded synthetic surveys: the stated SDs are the real scatter, and planted faults are found."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from gravred.errors import InputError
from gravred.survey.network import adjust_network
from tests.survey import synthetic
from tests.survey.synthetic import (
    TRUTH,
    adjusted,
    at,
    corrected,
    found,
    gravity,
    joined,
    loop,
    warnings_of,
    with_noise,
)

EXACT = joined(
    loop("ABCADBECAFDA", repeats=4, sd=0.003),
    loop("ADEFAEBCDFBA", 24, repeats=4, sd=0.003, offset=4000.2, drift=(-0.01,)),
    loop("AFBDAECDFA", 0, repeats=4, sd=0.003, offset=2500, meter="N"),
)


def survey(seed):
    return with_noise(EXACT, np.random.default_rng(seed))


def test_stated_sds_match_the_scatter_though_repeats_share_their_error():
    """The setups are twice as noisy as the a priori SD says, and four times what the readings state."""
    errors, stated, whitened, alarms = [], [], [], 0
    table, options = corrected(EXACT).table, synthetic.settings(datums=[{"station": "A", "gravity": 0}])
    for seed in range(150):
        noisy = with_noise(table, np.random.default_rng(seed), setup_sd=0.012)["reading"]
        network = adjust_network(table.assign(corrected=noisy), options)
        error = network.table["gravity"].to_numpy()[1:] - list(TRUTH.values())[1:]
        errors.append(error)
        stated.append(network.table["gravity_sd"].to_numpy()[1:])
        whitened.append(np.linalg.solve(np.linalg.cholesky(network.covariance(list("BCDEF"))), error))
        alarms += bool(warnings_of(network) and set(warnings_of(network)) != {"global-test"})
    ratio = np.sqrt(np.mean(np.square(errors)) / np.mean(np.square(stated)))
    covered = np.mean(np.abs(errors) < 2 * np.array(stated))
    print(f"scatter / stated {ratio:.3f}; within 2 SD {covered:.3f}; false alarms {alarms}")
    assert ratio == approx(1, abs=0.1)
    assert covered == approx(0.943, abs=0.035)  # Student's t, 23 degrees of freedom
    assert np.cov(np.transpose(whitened)) == approx(np.eye(5), abs=0.4)
    assert alarms <= 18  # about 6 % are due


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_blunder_is_proposed_and_kept(seed):
    readings = survey(seed)
    readings.loc[20:23, "reading"] += 0.06
    network = adjusted(readings)
    assert list(network.setups.loc[network.setups["suspect"], "time"]) == [at(2.5)]
    assert network.table["readings"].sum() == len(readings)
    assert set(warnings_of(network)) - {"global-test"} == {"outlier"}


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_tare_is_located_and_then_measured(seed):
    readings = survey(seed)
    readings.loc[68:95, "reading"] += 0.08
    notice = found(adjusted(readings))["tare-found"]
    assert (notice.meter, notice.time) == ("M", "2024-05-15T09:30:00Z")
    mended = adjusted(readings, tares=[{"meter": notice.meter, "time": notice.time}])
    assert abs(mended.tares["tare"][0] - 0.08) < 3 * mended.tares["tare_sd"][0] < 0.03
    assert not warnings_of(mended)


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_scale_error_is_pointed_out_and_then_measured(seed):
    readings = survey(seed)
    readings.loc[readings["meter"] == "N", "reading"] /= 1.002
    assert found(adjusted(readings))["scale-error"].meter == "N"
    mended = adjusted(readings, meters=[{"meter": "N", "estimate_scale": True}])
    assert abs(mended.scales["scale"][1] - 1.002) < 3 * mended.scales["scale_sd"][1] < 0.0006
    assert not warnings_of(mended)


routes = st.lists(st.text("ABCDE", min_size=1, max_size=7), min_size=1, max_size=3)


@settings(max_examples=25)
@given(
    routes,
    st.integers(0, 3),
    st.sampled_from(["gaps", "base", "meter"]),
    st.sets(st.integers(0, 12), max_size=3),
)
def test_any_route_gives_the_truth_or_a_message(routes, degree, loops, tares):
    readings = joined(*(loop(route, 24 * day, drift=()) for day, route in enumerate(routes)))
    readings["tare"] = readings.index.isin(tares)
    readings["reading"] += readings["tare"].cumsum()
    try:
        network = adjusted(readings, datums=[], drift=degree, loops=loops)
    except InputError as error:
        assert "disconnected" in str(error)
        return
    for name, value in gravity(network).items():
        untied = name in getattr(found(network).get("untied"), "stations", ())
        assert untied or value == approx(TRUTH[name] - TRUTH[network.base], abs=1e-6)
