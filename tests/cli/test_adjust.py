import re

import pandas as pd
import pytest
from pytest import approx

BOOK = """station,time,reading
A,2024-05-14T08:00Z,100.00
B,2024-05-14T09:00Z,110.01
C,2024-05-14T10:00Z,95.02
A,2024-05-14T11:00Z,100.53
B,2024-05-14T12:00Z,110.54
"""


@pytest.fixture
def book(tmp_path):
    (tmp_path / "book.csv").write_text(BOOK)
    return tmp_path / "book.csv"


def column(outcome, name="gravity"):
    return outcome.table.set_index("station")[name]


@pytest.mark.parametrize("weights", [(), ("--equal-weights",)])
def test_freiberg(command, shared, weights):
    found = column(command("adjust", shared / "data/freiberg/readings.csv", "--fix", "P3=0", *weights))
    assert found.to_dict() == approx({"P0": 15.288, "P1": 11.005, "P2": 7.534, "P3": 0}, abs=0.004)


def test_riga(command, shared):
    folder = shared / "reference/riga"
    expected = pd.read_csv(folder / "expected.csv", dtype={"station": str}).set_index("station")
    run = (
        "adjust",
        folder / "readings.csv",
        "--drift",
        "1",
        "--drift",
        "G-191=2",
        "--fix",
        "80006=981772.192+-0.008",
    )
    outcome = command(*run, "--independent-readings")
    for name in ("gravity", "gravity_sd"):
        print(name, (column(outcome, name) - expected[name]).abs().max())
        assert column(outcome, name)[expected.index].to_numpy() == approx(expected[name], abs=0.0002)
    assert "variance factor 0.98" in outcome.err
    assert column(command(*run))[expected.index].to_numpy() == approx(expected["gravity"], abs=0.0002)


def test_benins_first_day_matches_pygrav(command, shared):
    folder = shared / "data/meters/cg5/benin"
    result = (folder / "pygrav-result-2013-09-15.dat").read_text().split("Final results")[1]
    expected = {name: float(value) for name, value in re.findall(r"(?m)^(\d+) +(\S+) +\S+\s*$", result)}
    found = column(command("adjust", folder / "CG-5_TestData.txt", "--switch-off", "2013-09-16/2013-09-30"))
    print((found - pd.Series(expected)).abs().max())
    assert len(expected) == 15 and found.to_dict() == approx(expected, abs=0.010)


def test_the_kazakh_tower(command, shared):
    dump = shared / "data/meters/cg6/kazakhstan/CG-6_0458_1089_VG-20231404.dat"
    found = column(command("adjust", dump, "--drift", "2", "--no-height-reduction"))
    assert found.to_dict() == approx({"1": 0, "2": -0.1432, "3": -0.2756}, abs=0.003)


@pytest.mark.parametrize("files", ["*2017*", "*2018*"])
def test_the_burris_loops_adjust_to_their_a10_stations(command, shared, files):
    """Each report is for 1 m above its mark, with a gradient of 0.3 mGal/m and an SD of 0.0106 mGal."""
    meters = shared / "data/meters"
    outcome = command("adjust", *sorted(meters.glob(f"burris/{files}")), *sorted(meters.glob("absolute/*")))
    reported = (
        pd.Series({"rg26": 197.57592, "rg36": 197.72663, "rg37": 197.98704, "rg57": 198.40869}) + 979000.3
    )
    print((column(outcome) - reported).abs().max())
    assert column(outcome)[reported.index].to_numpy() == approx(reported, abs=0.0106)
    assert column(outcome, "gravity_sd").between(0.0053, 0.012).all()


def test_australias_lines_are_places_with_or_without_the_list(command, shared):
    folder = shared / "data/meters/cg6/australia"
    alone = column(command("adjust", folder / "CG-6_0452_CAGE.dat"))
    listed = command("adjust", folder / "CG-6_0452_CAGE.dat", "--stations", folder / "GPS.csv")
    assert len(alone) == 32 and "no position" not in listed.err
    assert column(listed).to_dict() == approx(alone.to_dict(), abs=1e-4)
    assert alone["2000_L200"] == approx(3387.3864 - 3388.0130, abs=0.01)


def test_edits_from_the_command_line(command, book, tmp_path):
    edits = "--tare", "2024-05-14T11:00", "--rename", "C=top", "--scale", "1.01", "--tide", "none"
    outcome = command("adjust", book, "--fix", "A=5", *edits, "--residuals", tmp_path / "setups.csv")
    assert list(outcome.table.columns[:4]) == ["station", "gravity", "gravity_sd", "readings"]
    assert column(outcome).to_dict() == approx({"A": 5, "B": 5 + 1.01 * 10.01, "top": 5 - 1.01 * 4.98})
    assert "cannot be determined" in outcome.err  # the drift and the tare look alike here
    assert len(pd.read_csv(tmp_path / "setups.csv")) == 5


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (["--fix", "A"], 2, "NAME=VALUE"),
        (["--fix", "A=nan"], 2, "MGAL"),
        (["--drift", "4"], 2, "0 to 3"),
        (["--tare", "noon"], 2, "not a time"),
        (["--fix", "Z=0"], 1, "Z has no used readings"),
        (["--drift", "G-9=2"], 1, "the meters are"),
        (["--tide", "series"], 1, "--tide-series"),
        (["--switch-off", "2024-05-14"], 1, "every reading is switched off"),
    ],
)
def test_bad_flags_get_a_message(command, book, flags, status, message):
    outcome = command("adjust", book, *flags)
    assert (outcome.status, outcome.out) == (status, "") and message in outcome.err


def test_an_input_is_never_overwritten(command, book):
    assert (
        command("adjust", book, "--out", book).status
        == command("adjust", book, "--residuals", book).status
        == 1
    )
    assert book.read_text() == BOOK


def test_below_the_least_sd_the_book_s_own_weights_count(command, tmp_path):
    rows = [("A", 10.0, 0.001), ("B", 12.0, 0.001), ("A", 10.0, 0.001), ("B", 12.01, 0.003)]
    lines = [f"{name},2024-05-14T0{hour}:00Z,{value},{sd}" for hour, (name, value, sd) in enumerate(rows)]
    (tmp_path / "book.csv").write_text("\n".join(["station,time,reading,sd", *lines]))
    table = command("adjust", tmp_path / "book.csv", "--fix=A=0", "--drift=0", "--setup-sd=0.0005").table
    assert table["gravity"].tolist() == pytest.approx([0, 2.001], abs=1e-6)


def test_a_station_whose_readings_are_all_off_is_named(command, tmp_path):
    lines = [f"{name},2024-05-14T0{hour}:00Z,1{hour % 3}.0" for hour, name in enumerate("ABCA")]
    (tmp_path / "book.csv").write_text("\n".join(["station,time,reading", *lines]))
    outcome = command("adjust", tmp_path / "book.csv", "--switch-off", "2024-05-14T01:00Z")
    assert "Every reading is switched off at 1 station (B)" in outcome.err


def test_listed_gravity_is_not_dropped_without_a_word(command, book, tmp_path):
    (tmp_path / "s.csv").write_text("station,gravity\nA,980000.5\nB,\n")
    assert '--fix "A=980000.5"' in command("adjust", book, "--stations", tmp_path / "s.csv").err
