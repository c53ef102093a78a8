"""From an empty project to an export, by clicks alone."""

import pandas as pd
import pytest

from tests.ui.wizard_user import through_the_wizard


def add_table(user, crs=None):
    def answer(dialog):
        user.settle()
        if crs:
            user.type(dialog.crs, crs)
        user.click("Add")

    return answer


def add_datum(user, station, gravity):
    user.go("network")
    user.expect(lambda _: (user.type("station", station), user.type("gravity", gravity), user.click("OK")))
    user.click("Add…", user.editor("datums"))


def export_as_run_does(user, command, folder):
    """Save and export in the window, check that the command gives the same bytes, and give the stations."""
    user.will_choose(folder / "survey.gravred")
    user.window.run_command("save")
    user.go("export")
    user.click("Export")
    user.settle()
    assert command("run", folder / "survey.gravred", "--out", folder / "command").status == 0
    ours, theirs = (
        {path.name: path.read_bytes() for path in (folder / home / "survey").glob("[!.]*")}
        for home in ("results", "command")
    )
    assert {"stations.csv", "readings.csv", "report.html"} <= set(ours) == set(theirs)
    assert [name for name in ours if ours[name] != theirs[name]] == []
    return pd.read_csv(folder / "results/survey/stations.csv", dtype={"station": str}).set_index("station")


def test_the_tunnel_from_its_raw_files(user, window, command, tunnel_files, tmp_path):
    names = ["day1.txt", "day2.txt", "day3.txt", "stations.csv", "scan.laz"]
    user.expect(add_table(user, "EPSG:32634"))
    user.drop(*(tunnel_files / name for name in names), *sorted(tunnel_files.glob("dem-*.tif")))
    assert window.side_bar.statuses["readings"] == "attention"
    user.go("readings")
    user.expect("Switch off 1 reading")
    user.click("Threshold…")
    add_datum(user, "1", "980865.942")
    user.settle()
    assert window.side_bar.statuses["readings"] == window.side_bar.statuses["excavations"] == "done"
    assert through_the_wizard(user).density == pytest.approx(2660, abs=5)
    stations = export_as_run_does(user, command, tmp_path)
    assert len(stations) == 110
    assert stations["complete_bouguer_anomaly"].notna().all()


def test_freiberg(user, window, command, shared, tmp_path):
    data = shared / "data" / "freiberg"
    user.will_choose(data / "readings.csv", data / "stations.csv", data / "dem.asc")
    user.expect(add_table(user), add_table(user, "EPSG:25833"))
    user.click("Add files…")
    user.settle()

    def set_radius(dialog):
        dialog.tabs.setCurrentIndex(2)
        user.type("radius", "2500")
        user.click("Close")

    user.expect(set_radius)
    window.run_command("settings")
    user.go("readings").tabs.setCurrentIndex(2)
    user.pick(user.editor("tide").choice, "none")
    add_datum(user, "P3", "0")
    pairs = through_the_wizard(user).table.set_index("station")
    assert pairs["density"]["P0"] == pytest.approx(2580, abs=3)
    stations = export_as_run_does(user, command, tmp_path)
    assert stations["gravity"].tolist() == pytest.approx([15.288, 11.005, 7.534, 0], abs=0.004)
    assert stations["nte"].tolist() == pytest.approx([6.385, 10.152, 12.911, 18.104], abs=0.004)
