"""The outside answers: a synthetic tunnel in four forms, and a real scan of a mine ramp."""

import numpy as np
import pandas as pd
import pytest

from gravred.excavation.models import build_cavity
from gravred.excavation.options import CutSection, ScanCavity, SweptCavity
from tests.excavation.tunnels import codes, effect, stations_at


@pytest.mark.parametrize(
    ("flags", "tolerance"),
    [
        ("--roof roof.tif --floor floor.tif", 0.0005),
        ("--mesh mesh.obj", 0.0005),
        ("--section section.csv --axis axis.csv", 0.0005),
        ("--scan scan.laz --crs EPSG:32634", 0.002),
    ],
)
def test_reference_tunnel(shared, command, monkeypatch, flags, tolerance):
    monkeypatch.chdir(shared / "reference" / "tunnel")
    outcome = command("excavation", "stations.csv", *flags.split())
    table, expected = outcome.table, pd.read_csv("expected.csv")
    assert list(table["station"]) == list(expected["station"])
    assert np.abs(table["excavation"] - expected["excavation"]).max() < tolerance
    assert list(table["cavity"].notna()) == [True] * 4 + [False] * 2
    assert table.loc[3, ["tunnel_azimuth", "reach_back", "reach_ahead"]].tolist() == pytest.approx(
        [37, 114, 6], abs=1.5
    )
    (warning,) = [line for line in outcome.err.splitlines() if line.startswith("warning")]
    assert "near-end" in warning


def test_real_ramp_agrees_with_sections_cut_from_it(shared):
    source = {"path": str(shared / "data" / "scans" / "mine" / "ramp.laz")}
    scan = build_cavity(ScanCavity(scan=source))
    assert not codes(scan.notices)
    assert len(scan.grids()) == 1

    def compared(station):
        stations = stations_at([station])
        swept = build_cavity(SweptCavity(section=CutSection(scan=source, station="S0")), stations)
        return effect([swept], [station])[0] / effect([scan], [station])[0], codes(swept.notices)

    # 0.25 m above the floor: on the level, on the incline, and in the square part near the top.
    for station in [(-0.3, 0.9, -1.63), (70, -4.7, 1.61), (110, -17.3, 8.81), (159.8, -38.6, 17.84)]:
        assert compared(station) == (pytest.approx(1, rel=0.1), [])
    beside_a_side_drift = (19.7, -0.2, -1.4)
    assert compared(beside_a_side_drift)[1] == ["section-untypical"]
