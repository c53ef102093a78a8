import numpy as np
import pytest

from tests.excavation.tunnels import ORIGIN, Tunnel, effect, stations_at


def test_a_placed_scan_and_its_exported_grids_agree(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tunnel = Tunnel(20, gradient=0.1)
    points = tunnel.at([0, 4], [0, 1.5], 0.25)
    stations_at(points, remark="007").to_csv("stations.csv", index=False)
    np.savetxt("scan.xyz", Tunnel(20, azimuth=0, gradient=0.1, start=np.zeros(3)).scan(), "%.3f")
    placed = ("--scan", "scan.xyz", "--shift", *ORIGIN, "--rotation", 37, "--crs", "EPSG:32634")
    scan = command("excavation", "stations.csv", *placed, "--grids", "out")
    assert scan.table["excavation"].to_numpy() == pytest.approx(effect([tunnel.cavity()], points), abs=0.001)
    assert ",007," in scan.out
    assert "scan.xyz holds 5" in scan.err
    exported = ("excavation", "stations.csv", "--roof", "out/roof.tif", "--floor", "out/floor.tif")
    assert command(*exported).table["excavation"].tolist() == pytest.approx(
        scan.table["excavation"].tolist(), abs=1e-5
    )
    assert "never overwritten" in command(*exported, "--grids", "out").err


@pytest.mark.parametrize(
    "flags", ["", "--roof r.tif", "--axis a.csv", "--mesh m.obj --extension 9", "--mesh m.obj --grids out"]
)
def test_incomplete_flags_are_bad_usage(command, flags):
    assert command("excavation", "stations.csv", *flags.split()).status == 2


def test_a_missing_file_is_bad_input(command, tmp_path):
    stations_at([(0, 0, 0)]).to_csv(tmp_path / "s.csv", index=False)
    outcome = command("excavation", tmp_path / "s.csv", "--scan", tmp_path / "none.laz")
    assert outcome.status == 1
    assert "none.laz: the file does not exist" in outcome.err
