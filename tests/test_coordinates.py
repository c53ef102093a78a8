import numpy as np
import pandas as pd
import pytest

from gravred.coordinates import locate, parse_crs, plane_coordinates
from gravred.errors import InputError

UTM34 = parse_crs("EPSG:32634")


def table(**columns):
    return pd.DataFrame(columns).assign(station=lambda rows: rows.index.astype(str))


def test_the_central_meridian_of_a_utm_zone():
    located = locate(
        table(x=[500_000.0, np.nan], y=[0.0, np.nan], lon=[np.nan, 21.0], lat=[np.nan, 45.0]), UTM34
    )
    assert located.table.loc[0, ["lon", "lat"]].tolist() == pytest.approx([21, 0])
    # The meridian arc to 45° is 4,984,944.378 m, and UTM scales it by 0.9996.
    assert located.table.loc[1, ["x", "y"]].tolist() == pytest.approx(
        [500_000, 4_984_944.378 * 0.9996], abs=0.01
    )
    assert not located.notices


def test_swapped_x_and_y_are_pointed_out():
    located = locate(table(x=[5_383_900.0], y=[473_250.0]), UTM34)
    assert [notice.code for notice in located.notices] == ["outside-crs"]


def test_two_positions_that_disagree_are_pointed_out():
    located = locate(table(x=[500_000.0], y=[0.0], lon=[21.01], lat=[0.0]), UTM34)
    assert "1,113 m" in located.notices[0].message


def test_metres_are_refused_as_degrees():
    with pytest.raises(InputError, match="no place in WGS 84"):
        locate(table(x=[473_250.0], y=[5_383_900.0]), parse_crs("EPSG:4326"))


def test_distances_are_true_in_web_mercator_and_across_the_antimeridian():
    east, _ = plane_coordinates(table(x=[0.0, 1000.0], y=[8_399_737.89] * 2), parse_crs("EPSG:3857"))
    assert np.ptp(east) == pytest.approx(501.26, abs=0.01)  # cos 60° times N/a
    east, _ = plane_coordinates(table(lon=[179.995, -179.995], lat=[0.0, 0.0]))
    assert np.ptp(east) == pytest.approx(1113.195, abs=0.001)


@pytest.mark.parametrize("text", ["EPSG:99999999", "the usual", "EPSG:4978", "http://127.0.0.1/crs.wkt"])
def test_what_is_no_map_crs_is_refused(text):
    with pytest.raises(InputError):
        parse_crs(text)
