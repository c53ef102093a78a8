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


def own_book(**columns):
    times = pd.date_range("2024-05-14 08:00", periods=5, freq="h", tz="Europe/Riga")
    return pd.DataFrame(
        {"station": [1, 2, 3, 1, 2], "time": times, "reading": [0, 10, 20, 0, 10.02], **columns}
    )


@pytest.mark.parametrize(
    "book",
    [
        own_book(used=["yes", "yes", "yes", "yes", "no"], tare="0"),
        own_book(lon=24.0, lat=57.0).astype({"station": float}),
        own_book(**{"Instrument height (cm)": [20, 40, 20, 20, 40], "SD": 0.05}).rename(columns=str.title),
        pd.concat([own_book(), own_book()]).convert_dtypes(),
    ],
)
def test_a_table_of_readings_gives_what_its_file_does(command, tmp_path, book):
    book.to_csv(tmp_path / "book.csv", index=False)
    expected = command("adjust", tmp_path / "book.csv", "--fix", "1.0=5").table
    indexed = book.set_index(list(book.columns[:2]))
    untouched = indexed.copy()
    found = gravred.adjust(indexed, datums=[{"station": 1, "gravity": 5}]).table
    assert found["station"].tolist() == ["1", "2", "3"]
    for name in ("gravity", "gravity_sd", "readings"):
        assert found[name].to_numpy() == pytest.approx(expected[name].to_numpy(), abs=1e-6)
    pd.testing.assert_frame_equal(indexed, untouched)


def test_numbers_serve_as_names():
    network = gravred.adjust(own_book(), tide="none")
    assert network.covariance([2, 3.0]).diagonal() == pytest.approx(network.table["gravity_sd"][1:] ** 2)
    shaft = pd.DataFrame({"station": [1, 2], "height": [100, 0], "gravity": [0, 10.86], "nte": [4, -4]})
    assert gravred.estimate_density(shaft, "pairs", pairs={2: 1}, stations=2).density == pytest.approx(2500)
    assert set(gravred.reduce(shaft.assign(lat=45), base=2.0).table["relative_to"]) == {"2"}


def test_a_path_is_no_table():
    with pytest.raises(gravred.InputError, match="must be a pandas table"):
        gravred.reduce("stations.csv")
