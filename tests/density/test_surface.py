import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gravred.coordinates import WGS84, parse_crs, transform
from gravred.density.estimate import available_methods, estimate_density, find_pairs
from gravred.density.options import EstimateOptions
from gravred.errors import InputError
from tests.density.surveys import SLAB, TRUTH, joined, profile, surface, underground

both = pytest.mark.parametrize("method", ["nettleton", "parasnis"])
UTM = parse_crs("32634")


def estimate(stations, method="parasnis", crs=None, **options):
    return estimate_density(stations, EstimateOptions(method=method, **options), crs=crs)


def warnings(result):
    return [notice.code for notice in result.notices if notice.level == "warning"]


def area(count=80, noise=0.0):
    random = np.random.default_rng(3)
    return surface(*random.uniform(0, 1500, (2, count)), random.normal(0, noise, count))


def noisy_profile(count=60):
    return profile(count, np.random.default_rng(4).normal(0, 0.02, count))


@both
@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize("stations", [profile(), area()], ids=["profile", "area"])
def test_exact_data_give_the_truth_under_a_trend(method, robust, stations):
    result = estimate(stations, method, robust=robust)
    assert result.density == pytest.approx(TRUTH, abs=1e-4)
    assert result.density_sd < 0.01
    assert warnings(result) == []
    assert len(result.table) == 1


def test_parasnis_is_the_joint_least_squares_fit():
    stations = area(noise=0.05)
    x, y = stations["x"], stations["y"]
    design = np.column_stack([stations["nte"], 0 * x + 1, x, y, x * x, x * y, y * y])
    anomaly = stations["gravity"] + 0.3086 * stations["height"]
    solution, squares = np.linalg.lstsq(design, anomaly)[:2]
    textbook = 1000 * np.sqrt(squares[0] / (len(x) - 7)) * np.linalg.norm(np.linalg.pinv(design)[0])
    result = estimate(stations, trend=2)
    assert result.density == pytest.approx(1000 * solution[0])
    assert 0.95 < result.density_sd / textbook < 1.3  # the noise is white
    curve = result.curves["regression"]
    assert curve["residual"].to_numpy() == pytest.approx(anomaly - design @ solution, abs=1e-6)
    assert curve.eval("anomaly_detrended - fitted").to_numpy() == pytest.approx(curve["residual"], abs=1e-9)


def test_nettleton_leaves_no_correlation_with_height():
    stations = noisy_profile()
    result = estimate(stations, "nettleton")

    def correlation(density):
        anomaly = stations["gravity"] + 0.3086 * stations["height"] - density / 1000 * stations["nte"]
        x = stations["x"]
        return np.corrcoef(
            [each - np.polyval(np.polyfit(x, each, 1), x) for each in (anomaly, stations["height"])]
        )[0, 1]

    assert correlation(result.density) == pytest.approx(0, abs=1e-8)
    curve = result.curves["correlation"].iloc[::10]
    assert curve["correlation"].tolist() == pytest.approx(
        [correlation(each) for each in curve["density"]], abs=1e-6
    )
    family = result.curves["profiles"]
    assert family.groupby("density")["bouguer_anomaly"].std().idxmin() == result.density
    assert set(family["density"][family["best"]]) == {result.density}


@both
def test_a_datum_sea_level_and_underground_stations_change_nothing(method):
    stations = noisy_profile()
    moved = stations.eval("gravity = gravity + 979000\nheight = height - 800")
    plain = estimate(stations, method)
    other = estimate(joined(moved, underground(moved.iloc[5], [90], density=1000)), method)
    assert (other.density, other.density_sd) == pytest.approx((plain.density, plain.density_sd), rel=1e-5)


def test_latitudes_from_x_and_y_remove_normal_gravity():
    stations = profile().eval("x = x + 470000\ny = y + 5380000")
    lat = np.radians(transform(stations["x"], stations["y"], UTM, WGS84)[1])
    normal = (
        978032.67715 * (1 + 0.001931851353 * np.sin(lat) ** 2) / np.sqrt(1 - 0.00669438 * np.sin(lat) ** 2)
    )
    stations["gravity"] = normal + TRUTH / 1000 * stations["nte"] - 0.3086 * stations["height"]
    result = estimate(stations, crs=UTM, trend=0, gradient=0.3086)
    assert result.density == pytest.approx(TRUTH, abs=0.01)
    assert result.curves["regression"].eval("anomaly - 2.5 * unit_effect").abs().max() < 0.001
    blind = estimate(stations, trend=0)
    assert abs(blind.density - TRUTH) > 20
    assert warnings(blind) == ["density-no-latitude"]


@both
@pytest.mark.parametrize(("column", "blunder"), [("gravity", 3.0), ("height", 900.0)])
def test_the_robust_fit_survives_a_blunder(method, column, blunder):
    stations = noisy_profile()
    stations.loc[10, column] += blunder
    stations.loc[10, "nte"] += SLAB * blunder * (column == "height")
    result = estimate(stations, method, robust=True)
    assert result.density == pytest.approx(TRUTH, abs=5)
    assert "S10" not in result.stations
    assert ("S10",) in [notice.stations for notice in result.notices]


def test_a_spike_is_named_and_a_smooth_anomaly_is_not():
    stations = noisy_profile()
    spiked = stations.assign(gravity=stations["gravity"] + (stations.index == 30))
    assert [notice.stations for notice in estimate(spiked).notices if notice.level == "warning"] == [("S30",)]
    smooth = stations.assign(gravity=stations["gravity"] + 0.4 * np.exp(-(((stations.index - 30) / 3) ** 2)))
    assert warnings(estimate(smooth)) == []


@both
def test_the_moving_window_shows_a_change_of_rock(method):
    light, heavy = noisy_profile(120), profile(120, density=2800.0)
    heavy["gravity"] += light["gravity"][60] - heavy["gravity"][60]
    window = estimate(joined(light[:60], heavy[60:]), method, window=800.0).curves["window"]
    assert window["distance"].iloc[[0, -1]].tolist() == pytest.approx([400, 1600])
    ends = window.iloc[[0, -1]]
    assert (np.abs(ends["density"] - [2500, 2800]) <= 2 * ends["density_sd"] + 1e-6).all()
    assert (ends["density_sd"] < 30).all()


def test_a_window_that_cannot_work_is_said():
    assert warnings(estimate(area(), window=500.0)) == ["density-window"]
    assert warnings(estimate(profile(), window=20.0)) == ["density-window"]


@pytest.mark.parametrize("frame", ["local", "projected", "geographic"])
def test_choosing_by_profile_and_area(frame):
    x, y = (side.ravel() for side in np.meshgrid(np.arange(20) * 100.0, np.arange(10) * 100.0))
    stations, crs = surface(x, y), UTM if frame == "projected" else None

    def placed(east, north):
        east, north = np.add(east, 500_000.0), np.add(north, 0.0)
        return transform(east, north, UTM, WGS84) if frame == "geographic" else (east, north)

    names = ["lon", "lat"] if frame == "geographic" else ["x", "y"]
    stations = stations.drop(columns=["x", "y"]).assign(**dict(zip(names, placed(x, y), strict=True)))
    bent = tuple(zip(*placed([1900, 500, 500], [210, 210, 900]), strict=True))
    result = estimate(stations, crs=crs, profile=bent, half_width=20.0)
    assert result.stations == tuple(f"S{index}" for index in [*range(59, 44, -1), *range(65, 200, 20)])
    assert result.curves["regression"]["distance"].iloc[-1] == pytest.approx(2090, abs=2)
    square = tuple(zip(*placed([-50, 550, 550, -50], [-50, -50, 550, 550]), strict=True))
    assert len(estimate(stations, crs=crs, area=square, exclude=("S0",)).stations) == 35


@both
@pytest.mark.parametrize(
    ("stations", "words"),
    [
        (profile(height=np.full(60, 200.0)), "Too little relief"),
        (profile(height=np.linspace(200, 230, 60)), "trend absorbs the relief"),
        (
            profile(60, np.sin(np.arange(60) ** 2), height=200 + np.sin(np.arange(60))),
            "Too little relief for the noise",
        ),
        (profile(4), "Too few stations"),
        (profile().assign(kind="free"), "No surface station"),
        (profile().iloc[:0], "no gravity"),
    ],
)
def test_a_statement_stands_in_for_a_number(method, stations, words):
    result = estimate(stations, method)
    assert (result.density, result.density_sd, result.interval) == (None, None, None)
    assert words in result.statement
    assert result.table["density"].isna().tolist() == [True]


def test_without_positions_there_is_no_trend():
    stations = profile().eval("gravity = gravity - 0.002 * x + 0.001 * y").drop(columns=["x", "y"])
    result = estimate(stations)
    assert result.density == pytest.approx(TRUTH)
    assert "density-no-positions" in warnings(result)
    assert "no positions" in estimate(stations, profile=((0, 0), (1, 1))).statement


def test_ten_thousand_stations():
    result = estimate(area(10_000, noise=0.05))
    assert result.density_sd == pytest.approx(0.4, rel=0.5)
    assert abs(result.density - TRUTH) < 3 * result.density_sd


@pytest.mark.parametrize(
    "bad", [{"profile": ((1, 1), (1, 1))}, {"area": ((0, 0), (1, 1))}, {"pairs": {"A": "A"}}]
)
def test_impossible_settings_are_refused(bad):
    with pytest.raises(InputError):
        EstimateOptions.checked(**bad)


@given(
    st.integers(0, 10_000),
    st.sampled_from(["pairs", "nettleton", "parasnis"]),
    st.booleans(),
    st.integers(0, 3),
)
def test_ragged_tables_give_a_number_or_a_statement(seed, method, robust, trend):
    random = np.random.default_rng(seed)
    count = int(random.integers(1, 30))
    columns = {
        name: random.choice([0.0, 1.0, 30.0, 500.0], count) for name in ("x", "y", "height", "gravity_sd")
    }
    columns["nte"] = SLAB * columns["height"] + random.choice([0, 0.1], count)
    columns["gravity"] = -0.2 * columns["height"] + random.choice([0, 0.05], count)
    stations = pd.DataFrame(columns).mask(random.random((count, 6)) < random.choice([0, 0.1]))
    names = [str(index) for index in range(count)]
    stations = stations.assign(
        station=names,
        kind=random.choice(["surface", "surface", "underground", "free"], count),
        pair=np.where(random.random(count) < 0.2, random.choice(names, count), ""),
    )
    options = EstimateOptions(
        method=method, robust=robust, trend=trend, window=300.0, profile=((0, 0), (500, 1)) * (seed % 2)
    )
    result = estimate_density(stations, options)
    assert result.statement
    assert result.density is None or np.isfinite([result.density, result.density_sd]).all()
    assert available_methods(stations, options)[method].available or result.density is None
    assert find_pairs(stations, options).table["station"].is_unique


@both
def test_an_even_regional_slope_does_not_bias_a_bent_profile(method):
    along = np.linspace(0, 2000, 60)
    stations = surface(np.minimum(along, 1000), np.maximum(along - 1000, 0))
    result = estimate(stations, method, profile=[(0, 0), (1000, 0), (1000, 1000)])
    assert result.density == pytest.approx(TRUTH, abs=1e-4)
    assert result.curves["regression"]["distance"].to_numpy() == pytest.approx(along)


def test_y_alone_is_a_distance():
    assert estimate(profile().drop(columns="x")).density == pytest.approx(TRUTH, abs=1e-4)


def test_gravity_on_two_datums_is_refused():
    stations = profile()
    stations.loc[3, "gravity"] += 980_000
    with pytest.raises(InputError, match="absolute at S3"):
        estimate(stations)


def test_pairs_doubt_degrees_under_x_and_y():
    line = profile()
    stations = joined(line, underground(line.iloc[20], [60]))
    degrees = stations.assign(x=19 + stations["x"] / 75_000, y=48 + stations["y"] / 111_000)
    assert warnings(estimate(stations, "pairs")) == []
    assert warnings(estimate(degrees, "pairs")) == ["density-degrees"]
