import re

import pandas as pd
import pytest

from tests.density.surveys import TRUTH, joined, profile, underground


@pytest.fixture
def stations(tmp_path):
    line = profile()
    path = tmp_path / "stations.csv"
    joined(line, underground(line.iloc[20], [60, 150])).to_csv(path, index=False)
    return path


def test_the_papers_pairs(command, shared):
    outcome = command("density", "pairs", shared / "reference" / "slovakia" / "stations.csv")
    table = outcome.table.set_index("station")
    assert len(table) == 16
    assert table.loc["mine-21", ["pair", "density"]].tolist() == ["mine-21-up", pytest.approx(2014, abs=1)]
    assert "from 14 pairs" in outcome.err


def test_the_freiberg_shaft_from_its_readings_and_dem(command, shared, tmp_path):
    folder, adjusted = shared / "data" / "freiberg", tmp_path / "gravity.csv"
    gravity = command("adjust", folder / "readings.csv", "--fix", "P3=0", "--tide", "none").table
    listed = pd.read_csv(folder / "stations.csv")
    listed.merge(gravity[["station", "gravity", "gravity_sd"]]).to_csv(adjusted, index=False)
    terrain = "--dem", folder / "dem.asc", "--crs", "EPSG:25833", "--radius", 2500
    outcome = command("density", "pairs", adjusted, *terrain)
    table = outcome.table
    assert list(table["station"] + table["pair"]) == ["P0P3", "P1P3", "P2P3"]
    assert table["density"][0] == pytest.approx(2580, abs=3)
    assert "Interval P0 under P1" in outcome.err
    # The levels differ by 80 kg/m3, and the mean's SD is of that size.
    assert 20 < float(re.search(r"± (\d+) kg/m³ from 3 pairs", outcome.err)[1]) < 150


@pytest.mark.parametrize("method", ["pairs", "nettleton", "parasnis"])
def test_each_method(command, stations, method):
    outcome = command("density", method, stations, "--gradient", 0.3086, "--trend", 2)
    assert outcome.table["density"].tolist() == pytest.approx([TRUTH] * (2 if method == "pairs" else 1))
    assert "warning" not in outcome.err


def test_flags_choose_stations_and_curves(command, stations):
    assert command("density", "pairs", stations, "--pair", "U1=U0", "--station", "U1").table[
        "pair"
    ].tolist() == ["U0"]
    chosen = "--profile", "0,0,800,600", "--half-width", 5, "--exclude", "S3"
    assert command("density", "parasnis", stations, *chosen).table["stations"][0] == 29
    window = command("density", "nettleton", stations, "--window", 1000, "--curve", "window").table
    assert window["distance"].tolist() == pytest.approx(list(range(500, 1501, 125)))


def test_too_little_relief_leaves_the_density_empty(command, tmp_path):
    profile().assign(height=10.0).to_csv(tmp_path / "flat.csv", index=False)
    outcome = command("density", "nettleton", tmp_path / "flat.csv")
    assert outcome.table["density"].isna().all()
    assert "Too little relief" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["pairs", "--exclude", "U0", "--exclude", "U1"], 1, "no pairs"),
        (["pairs", "--curve", "correlation"], 1, "it has intervals"),
        (["pairs", "--gradient", "3086"], 1, "gradient"),
        (["parasnis", "--profile", "1,2,3"], 2, "--profile"),
        (["hammer"], 2, "hammer"),
    ],
)
def test_bad_requests(command, stations, arguments, status, words):
    outcome = command("density", arguments[0], stations, *arguments[1:])
    assert (outcome.status, outcome.out) == (status, "")
    assert words in outcome.err


def test_the_topography_is_needed(command, tmp_path):
    profile().drop(columns="nte").to_csv(tmp_path / "bare.csv", index=False)
    outcome = command("density", "parasnis", tmp_path / "bare.csv")
    assert outcome.status == 1
    assert "--dem" in outcome.err


def test_x_alone_is_the_distance_along_a_profile(command, tmp_path):
    heights = [100 + 3 * n + 20 * (n % 5) for n in range(20)]
    rows = (f"{50 * n},{h},{0.04 * h},{(2.3 * 0.04 - 0.3086) * h + 0.2 * n}\n" for n, h in enumerate(heights))
    (tmp_path / "s.csv").write_text("x,height,nte,gravity\n" + "".join(rows))
    assert abs(command("density", "parasnis", tmp_path / "s.csv").table["density"][0] - 2300) < 0.01
