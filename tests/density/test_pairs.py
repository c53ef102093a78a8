import numpy as np
import pandas as pd
import pytest

from gravred.coordinates import parse_crs
from gravred.density.estimate import available_methods, estimate_density, find_pairs
from gravred.density.options import EstimateOptions
from gravred.density.pairs import classical_density
from gravred.errors import InputError
from gravred.terrain.cap import level_ground_effect
from tests.density.surveys import SLAB, TRUTH, joined, profile, tower, underground

TOP = pd.Series({"station": "top", "x": 0.0, "y": 0.0, "height": 300.0, "gravity": 0.0, "nte": 300 * SLAB})


def shaft(depths=(40, 100, 180), top=TOP, **others):
    return joined(pd.DataFrame([top]), underground(top, depths, **others))


def estimate(stations, crs=None, covariance=None, **options):
    return estimate_density(stations, EstimateOptions(**options), crs=crs, covariance=covariance)


def codes(result, level="warning"):
    return [notice.code for notice in result.notices if notice.level == level]


def test_the_papers_tables(shared):
    folder = shared / "reference" / "slovakia"
    expected = pd.read_csv(folder / "expected.csv").set_index("station")
    table = estimate(pd.read_csv(folder / "stations.csv")).table.set_index("station")
    assert list(table.index) == list(expected.index)
    tolerance = np.where(table.index.str.startswith("tower"), 20, 1)
    assert (np.abs(table["density"] - expected["density"]) <= tolerance).all()
    expected = expected.dropna()
    tunnel = table.loc[expected.index]
    increase = (
        expected.eval("correction_lower - excavation_2670 - correction_upper") - tunnel["gravity_difference"]
    )
    published = expected["density_classical"].to_numpy()
    assert classical_density(tunnel["height_difference"], increase) == pytest.approx(published, abs=4)
    for column in ("density_classical", "density_uncorrected"):
        assert tunnel[column].to_numpy() == pytest.approx(expected[column].to_numpy(), abs=4)


@pytest.mark.parametrize("height", [300.0, 20.0, -400.0])
def test_level_rock_gives_its_density_above_and_below_sea_level(height):
    top = pd.Series({**TOP, "height": height, "nte": height * SLAB, "gravity": 1234.5})
    result = estimate(shaft(top=top))
    assert list(result.table["pair"]) == ["top"] * 3
    assert result.table["density"].to_numpy() == pytest.approx(TRUTH)
    assert result.table["density_uncorrected"].to_numpy() == pytest.approx(TRUTH, abs=0.01)
    assert result.density == pytest.approx(TRUTH)
    assert codes(result) == []


def test_only_the_classical_result_depends_on_the_assumed_density():
    stations = shaft([100])
    stations["nte"] = level_ground_effect(stations["height"], 300.0)
    level = estimate(stations).table.iloc[0]
    assert level[["correction_upper", "correction_lower"]].tolist() == pytest.approx([0, 0], abs=1e-9)
    assert level["density_classical"] == pytest.approx(TRUTH, abs=0.01)
    stations.loc[1, ["nte", "gravity"]] += [1.0, TRUTH / 1000]  # a valley beside the lower station
    right, wrong = (estimate(stations, assumed_density=rho).table.iloc[0] for rho in (TRUTH, 2.0))
    assert right["density"] == wrong["density"]
    assert right["density_classical"] == pytest.approx(TRUTH, abs=0.01)
    assert wrong["density_classical"] == pytest.approx(TRUTH - 500 / (200 * SLAB), abs=0.01)


def test_intervals_separate_the_layers_of_a_shaft():
    stations = shaft()
    layers = np.array([2000.0, 2400.0, 2800.0])
    stations.loc[1:, "gravity"] = np.cumsum((0.3086 - 2 * SLAB * layers / 1000) * [40, 60, 80])
    result = estimate(stations.iloc[[2, 0, 3, 1]])
    intervals = result.curves["intervals"]
    assert list(intervals["station"] + "<" + intervals["pair"]) == ["U0<top", "U1<U0", "U2<U1"]
    assert intervals["density"].to_numpy() == pytest.approx(layers)
    assert result.table["density"].min() < result.density < result.table["density"].max()


def test_a_shaft_without_a_surface_station_pairs_with_its_top_level():
    assert list(estimate(shaft().iloc[1:]).table["pair"]) == ["U0", "U0"]


def test_a_towers_sd_shows_how_little_it_knows():
    exact, noisy = estimate(tower()), estimate(tower(0.002))
    assert exact.density == pytest.approx(TRUTH)
    assert noisy.density - TRUTH == pytest.approx(66.7, abs=0.1)
    assert exact.table["density_sd_gravity"][0] == pytest.approx(66.7, abs=0.1)
    # The mark's height is common to both levels, and cancels.
    assert estimate(tower().assign(height_sd=1.0)).density_sd == pytest.approx(exact.density_sd)


def test_towers_stay_out_of_the_mean():
    far = tower(0.02).assign(x=500.0)
    plain, with_tower = estimate(shaft()), estimate(joined(shaft(), far))
    assert len(with_tower.table) == 4
    assert (with_tower.density, with_tower.density_sd) == pytest.approx((plain.density, plain.density_sd))
    assert "1 tower" in with_tower.statement


def test_a_tower_under_a_surface_station_is_beside_the_table():
    result = estimate(joined(pd.DataFrame([TOP]), tower()))
    assert list(result.table["pair"]) == ["top", "top"]
    assert result.curves["towers"][["station", "pair"]].to_numpy().tolist() == [["low", "high"]]
    assert "intervals" not in result.curves


def test_the_parts_of_the_sd():
    stations = shaft([100], aside=10.0).assign(
        gravity_sd=[0.03, 0.04], height_sd=[0.0, 0.5], nte_sd=[0.0, 0.02]
    )
    row = estimate(stations).table.iloc[0]
    scale = 1000 / (200 * SLAB)
    parts = {"gravity": 0.05, "height": 0.5 * (0.3086 - 2.5 * SLAB), "terrain": 0.05, "offset": 0.01}
    for part, error in parts.items():
        assert row[f"density_sd_{part}"] == pytest.approx(scale * error, rel=1e-3)
    assert row["density_sd"] == pytest.approx(scale * np.linalg.norm(list(parts.values())), rel=1e-3)


def test_the_datums_error_cancels_through_the_covariance():
    stations = shaft([100]).assign(gravity_sd=np.hypot(0.5, 0.01))
    row = estimate(stations, covariance=lambda names: 0.25 + 1e-4 * np.eye(len(names))).table.iloc[0]
    assert row["density_sd_gravity"] == pytest.approx(0.01 * 2**0.5 * 1000 / (200 * SLAB))
    unknown = estimate(stations, covariance=lambda names: np.full((len(names),) * 2, np.nan))
    assert unknown.density_sd == pytest.approx(estimate(stations).density_sd)


def test_a_shared_station_does_not_average_out():
    stations = shaft([100] * 9).assign(gravity_sd=[1.0] + [0.001] * 9)
    result = estimate(stations)
    assert result.density_sd == pytest.approx(result.table["density_sd"][0], rel=0.03)


@pytest.mark.parametrize("apart", [0.0, 2.0])
def test_pairs_that_agree_at_one_site_keep_an_sd_near_their_own(apart):
    stations = shaft([200] * 4)
    stations["x"] = apart * np.arange(5)
    result = estimate(stations)
    assert 0.6 < result.density_sd / result.table["density_sd"][0] < 1.5


def test_latitude_sets_the_gradient_unless_it_is_fixed():
    stations = shaft([100]).assign(lat=0.0, lon=0.0)
    gradient = 0.3087691 - 7.2125e-8 * (300 + 200)
    assert estimate(stations).density == pytest.approx(TRUTH + 1000 * (gradient - 0.3086) / (2 * SLAB))
    assert estimate(stations, gradient=0.3086).density == pytest.approx(TRUTH)
    projected = shaft([100]).assign(x=500_000.0)
    assert estimate(projected, parse_crs("32634")).density == pytest.approx(estimate(stations).density)


def test_the_seas_pull_is_removed():
    stations = shaft([100]).assign(water_effect=[0.2, -0.3])
    stations["gravity"] += 1.03 * stations["water_effect"]
    assert estimate(stations).density == pytest.approx(TRUTH)


def test_pairs_are_found_by_position_and_can_be_set_by_hand():
    line = profile()
    stations = joined(line, underground(line.iloc[20], [150], aside=3.0))
    found = find_pairs(stations.drop(columns=["gravity", "nte"])).table
    assert found.iloc[0].tolist() == ["U0", "S20", pytest.approx(3.0), pytest.approx(150.0), False]
    assert estimate(stations, max_offset=2.0).density is None
    assert codes(estimate(stations, max_offset=2.0)) == ["density-unpaired"]
    assert estimate(stations, exclude=("S20",), max_offset=40.0).table["pair"][0] == "S21"
    listed = stations.assign(pair=[""] * 60 + ["S22"])
    assert estimate(listed).table["pair"][0] == "S22"
    assert estimate(listed, pairs={"U0": "S19"}).table["pair"][0] == "S19"
    assert codes(estimate(listed, pairs={"U0": "S40"})) == ["density-pair-offset"]


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"pairs": {"U0": "typo"}}, "density-pair-unknown"),
        ({"pairs": {"typo": "top"}}, "density-pair-unknown"),
        ({"pairs": {"U0": "U1"}}, "density-pair-inverted"),
        ({"pairs": {"U2": "U1"}, "exclude": ("U1",)}, "density-pair-unusable"),
        ({"exclude": ("typo",)}, "density-unknown-station"),
    ],
)
def test_a_wrong_pair_is_a_warning_and_the_rest_stand(options, code):
    result = estimate(shaft(), **options)
    assert codes(result) == [code]
    assert result.density == pytest.approx(TRUTH)


def test_a_pair_named_in_both_rows_counts_once():
    result = estimate(shaft([100]).assign(pair=["U0", "top"]))
    assert (len(result.table), codes(result)) == (1, [])


def test_an_ambiguous_name_is_refused():
    with pytest.raises(InputError, match="U0"):
        estimate(shaft().assign(station=["top", "U0", "U0", "U2"]), pairs={"U2": "U0"})


def test_gaps_and_nonsense_are_said():
    stations = shaft()
    stations.loc[1, "gravity"] = np.nan
    assert codes(estimate(stations)) == ["density-incomplete"]
    assert estimate(shaft([100]).assign(nte=3.0)).density is None
    assert codes(estimate(shaft([100]).eval("gravity = gravity * 10"))) == ["density-implausible"]
    assert "density-no-excavation" in codes(estimate(tower().drop(columns="excavation")))
    other = shaft([100], name="V", density=2000).assign(x=900.0, station=["top2", "V0"])
    assert codes(estimate(joined(shaft(), other))) == ["density-pairs-disagree"]


def test_available_methods_say_why_not():
    methods = available_methods(shaft())
    assert methods["pairs"].available
    assert not methods["parasnis"].available
    assert "Too few stations" in methods["parasnis"].reason
    methods = available_methods(profile())
    assert "no station is underground" in methods["pairs"].reason
    assert methods["nettleton"].available
    assert all("DEM" in method.reason for method in available_methods(profile().drop(columns="nte")).values())


def test_more_pairs_than_one_block_holds():
    line = profile(400)
    below = line.assign(
        station="U" + line["station"], kind="underground", excavation=0.0, height=line["height"] - 100
    )
    below["nte"] -= 200 * SLAB
    below["gravity"] += 100 * (0.3086 - 2 * SLAB * TRUTH / 1000)
    result = estimate(joined(line, below))
    assert result.table["density"].to_numpy() == pytest.approx(np.full(400, TRUTH))
    assert result.table["density_sd"].to_numpy() == pytest.approx(result.table["density_sd"][0])
    assert 0 < result.density_sd < result.table["density_sd"][0] / 2
