import pandas as pd
import pytest

import gravred
from gravred.project.samples import write_sample


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_sample("tunnel", tmp_path_factory.mktemp("tunnel")).parent


def test_the_public_names():
    assert {name for name in dir(gravred) if not name.startswith("_")} == {
        *("InputError", "Notice", "Result", "read_readings", "read_stations", "adjust", "compute_terrain"),
        *("compute_excavation", "reduce", "estimate_density", "run_project"),
    }


def test_the_steps_one_by_one_equal_the_project(folder):
    crs = "EPSG:32634"
    stations = gravred.read_stations(folder / "stations.csv").table
    untouched = stations.copy()
    network = gravred.adjust(
        gravred.read_readings(*sorted(folder.glob("day*.txt"))).table,
        stations,
        crs=crs,
        datums=[{"station": "1", "gravity": 980865.942}],
        switched_off={"CG5-40266": ["2024-05-16T08:47:21Z"]},
    )
    table = gravred.compute_terrain(network.table, sorted(folder.glob("dem-*.tif")), crs=crs).table
    table = gravred.compute_excavation(table, {"kind": "scan", "scan": folder / "scan.laz"}, crs=crs).table
    reduced = gravred.reduce(table).table
    estimate = gravred.estimate_density(table, "pairs", crs=crs, covariance=network.covariance)

    project = gravred.run_project(folder / "tunnel.gravred", folder / "out")
    for name in ("gravity", "nte", "excavation", "complete_bouguer_anomaly"):
        assert reduced[name].to_numpy() == pytest.approx(project.table[name].to_numpy(), abs=1e-6)
    expected = project.estimates["Tunnel pairs"]
    assert (estimate.density, estimate.density_sd) == pytest.approx((expected.density, expected.density_sd))
    assert (folder / "out" / "report.html").exists()
    pd.testing.assert_frame_equal(stations, untouched)


def test_a_caller_s_own_tables_and_spellings_are_taken():
    times = pd.date_range("2024-05-14 08:00", periods=3, freq="h", tz="Europe/Berlin")
    readings = pd.DataFrame({"station": ["A", "B", "A"], "time": times, "reading": [10.0, 12.05, 10.1]})
    assert gravred.adjust(readings, tide="none").table["gravity"].tolist() == pytest.approx([0, 2])
    stations = pd.DataFrame({"Site": [7], "Latitude": [45.0], "Longitude": [7.0], "Elev (ft)": [1000]})
    assert gravred.reduce(stations, free_air="linear").table["free_air_correction"][0] == pytest.approx(
        94.06128
    )


def test_what_cannot_be_meant_is_refused():
    readings = pd.DataFrame({"station": ["A"], "time": ["2024-05-14 08:00"], "reading": [10.0]})
    with pytest.raises(gravred.InputError, match="time zone"):
        gravred.adjust(readings)
    with pytest.raises(gravred.InputError, match="densty: there is no such setting"):
        gravred.reduce(pd.DataFrame({"station": ["A"], "height": [1.0]}), densty=2.4)
