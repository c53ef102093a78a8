import numpy as np
import pandas as pd
import pytest

from gravred.constants import UNIT_SLAB
from gravred.errors import InputError
from gravred.reduction.anomalies import ANOMALIES, reduce_stations
from gravred.reduction.formulas import atmospheric_correction, free_air_correction, normal_gravity
from gravred.reduction.options import ReductionOptions
from gravred.terrain.cap import cap_effect


def stations(**columns):
    usual = {
        "station": ["A", "B", "C"],
        "lon": 20.0,
        "lat": [48.0, 48.01, 48.02],
        "height": [300.0, 520.0, -150.0],
    }
    return pd.DataFrame({**usual, "gravity": [980_800.0, 980_760.0, 980_890.0], **columns})


def codes(result):
    return [notice.code for notice in result.notices]


def test_the_usgs_station_through_the_command(command, tmp_path):
    """Open-File Report 02-373: GRS67, no atmosphere."""
    path = tmp_path / "usgs.csv"
    path.write_text(
        f"Site,Longitude,Latitude,Elev (ft),gravity,terrain_correction\n"
        f"007,-117,{36 + 30.89 / 60},1115.0,979795.58,9.27\n"
    )
    slab = command("reduce", path, "--normal", "grs67", "--no-atmosphere", "--bouguer", "slab").table.iloc[0]
    cap = command("reduce", path, "--normal", "grs67", "--no-atmosphere", "--density", "2.67").table.iloc[0]
    assert slab["station"] == "007"
    assert slab["free_air_anomaly"] == pytest.approx(37.73, abs=0.03)
    assert slab["simple_bouguer_anomaly"] == pytest.approx(-0.29, abs=0.03)
    assert cap["complete_bouguer_anomaly"] == pytest.approx(8.52, abs=0.03)


def test_the_true_density_leaves_no_anomaly():
    table = stations(nte=[11.0, 20.5, -25.0], excavation=[0.0, 0.0, 0.1], water_effect=0.4, sensor_height=0.3)
    level, lat = table["height"] + 0.3, table["lat"]
    reference = normal_gravity(lat) - free_air_correction(level, lat) - atmospheric_correction(level)
    table["gravity"] = reference + 2.4 * (table["nte"] + table["excavation"]) + 1.03 * 0.4
    reduced = reduce_stations(table, ReductionOptions(density=2.4)).table
    assert reduced["complete_bouguer_anomaly"].to_numpy() == pytest.approx(0, abs=1e-8)
    helmert = reduced["free_air_anomaly"] + 2.4 * (cap_effect(level) - table["nte"]) - 1.03 * 0.4
    assert reduced["helmert_anomaly"].to_numpy() == pytest.approx(helmert)


def test_the_indirect_effect_is_about_a_decimetre_for_a_kilometre():
    reduced = reduce_stations(stations(height=1000.0, gravity=980_600.0), ReductionOptions()).table
    assert reduced["indirect_effect"][0] == pytest.approx(
        -0.111969 * 1e6 * (1 + 2 / 19_113) / 980_891, abs=1e-5
    )


def test_relative_gravity_gives_anomalies_that_are_zero_at_the_base_and_labelled():
    absolute = reduce_stations(stations(nte=10.0), ReductionOptions())
    relative = reduce_stations(stations(nte=10.0, gravity=[40.0, 0.0, 130.0]), ReductionOptions())
    assert (absolute.relative_to, relative.relative_to) == (None, "B")
    assert set(relative.table["relative_to"]) == {"B"}
    assert "relative-anomalies" in codes(relative)
    for name in ANOMALIES:
        assert relative.table[name].to_numpy() == pytest.approx(
            absolute.table[name] - absolute.table[name][1]
        )


def test_a_base_without_a_position_hands_over_to_the_first_placed_station():
    result = reduce_stations(
        stations(gravity=[0.0, 1.0, 2.0], lat=[np.nan, 48, 48]), ReductionOptions(), base="A"
    )
    assert result.relative_to == "B"
    assert "The base, A," in str(result.notices[-1])


def test_without_latitudes_there_are_corrections_but_no_anomalies():
    result = reduce_stations(stations().drop(columns=["lon", "lat"]), ReductionOptions(bouguer="slab"))
    assert result.table["bouguer_correction"][0] == pytest.approx(2.67 * UNIT_SLAB * 300)
    assert not set(ANOMALIES) & set(result.table)
    assert codes(result) == ["no-latitude"]


def test_an_output_reduced_again_keeps_nothing_of_the_old_density():
    first = reduce_stations(stations(nte=[11.0, 20.5, -7.0]), ReductionOptions()).table
    again = reduce_stations(first, ReductionOptions(density=2000))
    fresh = reduce_stations(stations(nte=[11.0, 20.5, -7.0]), ReductionOptions(density=2000))
    pd.testing.assert_frame_equal(again.table, fresh.table)
    assert "terrain-replaced" in codes(again)
    with_model = reduce_stations(first.assign(dtc=0.1), ReductionOptions(density=2000))
    assert "dtc stay as they were" in str(with_model.notices[0])


def test_an_empty_terrain_correction_gives_no_complete_anomaly():
    result = reduce_stations(stations(terrain_correction=[1.0, np.nan, 2.0]), ReductionOptions())
    assert result.table["complete_bouguer_anomaly"].isna().tolist() == [False, True, False]
    assert "no-terrain-correction" in codes(result)


def test_a_terrain_effect_given_as_the_correction_is_pointed_out():
    result = reduce_stations(stations(terrain_correction=[-0.1, -4.0, 2.0]), ReductionOptions())
    assert [notice.stations for notice in result.notices if notice.code == "terrain-negative"] == [("B",)]


def test_a_height_error_counts_with_the_bouguer_gradient():
    table = stations(nte=10.0, gravity_sd=0.01, height_sd=1.0, kind=["surface", "free", "underground"])
    sd = reduce_stations(table, ReductionOptions()).table["complete_bouguer_anomaly_sd"]
    assert sd.to_numpy() == pytest.approx(np.hypot(0.01, [0.1966, 0.3086, 0.0847]), abs=1e-4)


@pytest.mark.parametrize(
    ("gravity", "cause"),
    [([9.808e8, 9.807e8, 9.809e8], "µGal"), ([980_800.0, 0.0, 980_890.0], "not absolute at B")],
)
def test_gravity_that_is_neither_absolute_nor_relative_is_refused(gravity, cause):
    with pytest.raises(InputError, match=cause):
        reduce_stations(stations(gravity=gravity), ReductionOptions())


def test_heights_in_feet_show_as_impossible_anomalies():
    assert "impossible-anomaly" in codes(reduce_stations(stations(height=9000.0), ReductionOptions()))


def test_southern_africa_matches_harmonica_s_slab(command, shared):
    import harmonica

    table = command(
        "reduce", shared / "data/stations/southern-africa-gravity.csv.xz", "--bouguer", "slab"
    ).table
    assert len(table) == 14_359
    expected = harmonica.bouguer_correction(table["height"].to_numpy())
    assert table["bouguer_correction"].to_numpy() == pytest.approx(expected, abs=1e-5)
    assert -200 < table["simple_bouguer_anomaly"].min() < table["simple_bouguer_anomaly"].max() < 100


def test_a_given_correction_from_a_run_at_another_density_is_pointed_out():
    first = reduce_stations(stations(terrain_correction=1.0), ReductionOptions()).table
    assert codes(reduce_stations(first, ReductionOptions(bouguer="slab"))) == ["terrain-as-given"]
    (notice,) = reduce_stations(first, ReductionOptions(density=2000)).notices
    assert notice.level == "warning" and "about 2670" in notice.message


def test_an_output_reduced_again_keeps_its_base():
    first = reduce_stations(stations(gravity=[40.0, 0.0, 130.0]), ReductionOptions(), base="C").table
    assert reduce_stations(first, ReductionOptions()).relative_to == "C"
    assert reduce_stations(first, ReductionOptions(), base="Z").notices[-1].level == "warning"


def test_nte_for_a_real_density_is_pointed_out():
    nte = np.array([11.0, 20.5, -7.0])
    assert codes(reduce_stations(stations(nte=nte), ReductionOptions())) == []
    assert reduce_stations(stations(nte=2.67 * nte), ReductionOptions()).notices[0].stations == ("A", "B")
