import numpy as np
import pandas as pd
import pytest

from gravred.errors import InputError
from gravred.survey.places import match_places
from tests.survey.synthetic import at, found, loop, settings


def matched(readings=None, stations=None, **changes):
    return match_places(readings, None if stations is None else pd.DataFrame(stations), settings(**changes))


def names(table):
    return " ".join(table["station"])


GRID = {"station": list("ABB"), "line": ["1", "1", "2"], "x": [0.0, 10, 10], "y": [0.0, 0, 5]}
ON_LINES = loop("ABBA", line=["1", "2", "1", "2"])


def test_the_place_read_first_keeps_the_name_in_both_tables():
    places = matched(ON_LINES, GRID)
    assert (names(places.readings), names(places.stations)) == ("A B B_L1 A", "A B_L1 B")
    assert names(matched(None, GRID).stations) == "A B B_L2"


def test_lines_can_be_forced_either_way():
    assert names(matched(ON_LINES).readings) == "A B B A"
    assert names(matched(ON_LINES, lines="separate").readings) == "A B B_L1 A_L2"
    merged = matched(ON_LINES, GRID | {"y": [0.0, 0, 500]}, lines="merge")
    assert (names(merged.readings), names(merged.stations)) == ("A B B A", "A B")


def test_the_meters_gps_separates_lines_and_places_a_listed_row():
    readings = ON_LINES.assign(gps_lon=[20, 20.01, 20.02, 20.0001], gps_lat=48.0)
    places = matched(readings, {"station": ["A", "B"], "lon": [20, 20.02], "lat": 48.0})
    assert (names(places.readings), names(places.stations)) == ("A B B_L1 A", "A B_L1")
    assert found(places)["no-position"].stations == ("B",)


def test_renames_reach_a_whole_station_a_stretch_of_time_and_a_made_name():
    renames = [
        {"station": "A", "to": "base"},
        {"meter": "M", "start": at(1.5), "to": "C"},
        {"station": "B_L1", "to": "D"},
        {"station": "Z", "to": "Y"},
    ]
    places = matched(ON_LINES, GRID, renames=renames)
    assert (names(places.readings), names(places.stations)) == ("base B D C", "base D B")
    assert "Z to Y" in found(places)["idle-edit"].message
    assert names(ON_LINES) == "A B B A"


def test_repeated_rows_become_one():
    rows = {"station": list("BAAA"), "x": [50.0, 0, 9, 2], "y": 0.0, "height": [1, np.nan, 7, 7]}
    table = matched(None, rows | {"note": ["", "", "kerb", ""]}).stations
    assert table.to_numpy().tolist() == [["B", 50, 0, 1, ""], ["A", 2, 0, 7, "kerb"]]


@pytest.mark.parametrize(
    ("column", "cells", "message"),
    [
        ("x", [0.0, 45], "45 m apart"),
        ("height", [100.0, 140], "height"),
        ("gravity", [1.0, 2], "gravity"),
        ("kind", ["surface", "underground"], "kind"),
    ],
)
def test_rows_that_conflict_are_refused(column, cells, message):
    with pytest.raises(InputError, match=f"rows for A .*{message}"):
        matched(None, {"station": ["A", "A"], "x": 0.0, "y": 0.0, column: cells})


def test_a_missing_position_comes_with_the_nearest_names():
    places = matched(loop("AB").assign(station=["P1", "p02"]), {"station": ["P1", "P02"], "x": 0.0, "y": 0.0})
    assert "p02 (nearest names: P02)" in found(places)["no-position"].message


def test_a_towers_levels_are_paired():
    readings = loop("ABBA", instrument_height=[0.2, 0.25, 1.25, 0.2])
    table = matched(readings, {"station": ["A", "B"], "height": [5.0, 7]}, towers="stations").stations
    assert table.fillna(0).to_numpy().tolist() == [
        ["A", 5, 0, ""],
        ["B", 7, 0.25, "B@1.25"],
        ["B@1.25", 7, 1.25, ""],
    ]
    listed = matched(
        readings, {"station": list("ABB"), "sensor_height": [0, 1.2, 0.2], "gravity": [0, 1.0, 1.3]}
    )
    assert (names(listed.readings), names(listed.stations)) == ("A B B@1.20 A", "A B@1.20 B")
