"""The window's three figures: the time to its first paint, a slider step, and the longest pause.

The survey is synthetic: 10,000 stations, 100,000 readings and a DEM. Each figure is given as wall time, and
as the CPU time of the GUI thread, which other programs on the machine disturb less.
Run it with a display, or with QT_QPA_PLATFORM=offscreen.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from affine import Affine
from pyproj import CRS
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication, QSlider

from gravred.formats.grid import Grid
from gravred.formats.rasters import write_grid
from gravred.project.file import save_project
from gravred.project.settings import Settings
from gravred_ui.pages.registry import PAGES
from gravred_ui.running import start_application
from gravred_ui.shell.window import LAPTOP, MainWindow
from gravred_ui.widgets.basics import Tabs

SIDE, LOOPS, REPEATS = 100, 500, 4
WEST, SOUTH = 470_000.0, 5_380_000.0
FIRST_PAINT = """
import os, sys, time
from gravred_ui.shell.window import MainWindow
def painted(*_):
    print(time.time(), time.thread_time(), flush=True)
    os._exit(0)
MainWindow.paintEvent = painted
from gravred.cli.app import main
main(["gui"])
"""


def ground(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 500 + 120 * np.sin((x - WEST) / 700) * np.cos((y - SOUTH) / 900)


def write_survey(folder: Path) -> Path:
    """Each loop reads 20 stations twice and the base ten times, with four readings to a setup."""
    random = np.random.default_rng(1)
    x, y = (
        start + 50.0 * steps.ravel()
        for start, steps in zip((WEST, SOUTH), np.indices((SIDE, SIDE)), strict=True)
    )
    stations = pd.DataFrame({"station": np.arange(SIDE**2), "x": x, "y": y, "height": ground(x, y)})
    stations.to_csv(folder / "stations.csv", index=False)
    own = np.tile(np.arange(SIDE**2).reshape(LOOPS, 20), 2).reshape(LOOPS, 10, 4)
    visited = np.concatenate([np.zeros((LOOPS, 10, 1), dtype=int), own], axis=2).ravel().repeat(REPEATS)
    day, minute = np.divmod(np.arange(len(visited)), len(visited) // LOOPS)
    gravity = 4000 - 0.197 * stations["height"].to_numpy()[visited]
    noise = random.normal(0, 0.005, len(visited) // REPEATS).repeat(REPEATS)
    readings = {
        "station": visited,
        "time": pd.Timestamp("2024-01-01T06:00Z") + pd.to_timedelta(1440 * day + 2 * minute, "min"),
        "reading": (gravity + 2e-4 * minute + noise).round(3),
        "sd": random.uniform(0.002, 0.004, len(visited)).round(4),
    }
    pd.DataFrame(readings).to_csv(folder / "readings.csv", index=False)
    cells = Affine(25, 0, WEST - 2500, 0, -25, SOUTH + 7500)
    heights = ground(*(cells * (np.indices((400, 400))[::-1] + 0.5)))
    write_grid(Grid(heights, cells, CRS.from_epsg(32634)), folder / "dem.tif")
    settings = Settings.checked(
        crs="EPSG:32634",
        readings=[folder / "readings.csv"],
        stations=[folder / "stations.csv"],
        survey={"tide": "none"},
        terrain={"dems": [folder / "dem.tif"], "radius": 2000},
    )
    return save_project(settings, folder / "large.gravred").path


def first_paint() -> tuple[float, float]:
    started = time.time()
    output = subprocess.run([sys.executable, "-c", FIRST_PAINT], capture_output=True, text=True, check=True)
    painted, spent = map(float, output.stdout.split())
    return painted - started, spent


def longest_pause(window: MainWindow, action: Callable[[], object]) -> tuple[float, float]:
    """Act, and run the event loop until all is drawn. Gives its longest gap, in wall and CPU time."""
    loop, pulse = QEventLoop(), QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    beats = [(time.perf_counter(), time.thread_time())]
    quiet_since = len(beats)

    def beat() -> None:
        nonlocal quiet_since
        beats.append((time.perf_counter(), time.thread_time()))
        if window.document.jobs.busy:
            quiet_since = len(beats)
        elif len(beats) > quiet_since + 100:
            loop.quit()

    pulse.timeout.connect(beat)
    pulse.start()
    QTimer.singleShot(0, action)
    loop.exec()
    wall, spent = np.diff(beats, axis=0).max(axis=0)
    return wall, spent


def tour(window: MainWindow, project: Path) -> dict[str, tuple[float, float]]:
    """Open the project, look at every page and tab, and on each page choose stations and make an edit."""
    document, pause = window.document, partial(longest_pause, window)
    pauses = {"open": pause(lambda: window.open_project(project))}
    document.results.complete()
    names = document.results.stations["station"]
    for number, entry in enumerate(PAGES):
        pauses[entry.key] = pause(partial(window.show_page, entry.key))
        for tabs in window.page.findChildren(Tabs):
            for index in (*range(1, tabs.count()), 0) if tabs.isVisible() else ():
                if tabs.isTabVisible(index):
                    pauses[f"{entry.key}: {tabs.tabText(index)}"] = pause(
                        partial(tabs.setCurrentIndex, index)
                    )
        if entry.key == "readings":
            tree = window.page.tree
            pauses["readings: all at once"] = pause(partial(tree.setCurrentItem, tree.topLevelItem(0)))
        if entry.key == "network":
            pauses["network: all loops"] = pause(partial(window.page.drift.show_loop, None))
        pauses[f"{entry.key}: choose"] = pause(partial(document.selection.choose, names[number::3]))
        off = {
            meter: [f"2024-01-0{number + 1}T06:10Z"] for meter in document.results.readings["meter"].unique()
        }
        pauses[f"{entry.key}: edit"] = pause(partial(document.change, "Off", ("survey", "switched_off"), off))
        document.selection.choose(())
    return pauses


def slider_steps(window: MainWindow) -> list[tuple[float, float]]:
    """From each move of the density slider until the page is painted."""
    longest_pause(window, partial(window.show_page, "anomalies"))
    slider = next(slider for slider in window.page.findChildren(QSlider) if slider.isVisible())
    slider.setSliderDown(True)
    steps = []
    for _ in range(40):
        before = window.document.settings.reduction.density
        started = time.perf_counter(), time.thread_time()
        slider.setSliderPosition(slider.value() - slider.singleStep())
        for _ in range(3):  # a plot asks for its paint only once the first events are through
            QApplication.processEvents()
        steps.append((time.perf_counter() - started[0], time.thread_time() - started[1]))
        assert window.page.current and window.document.settings.reduction.density != before
    slider.setSliderDown(False)
    return steps


def report(what: str, figures: tuple[float, ...], target: str = "") -> None:
    print(f"{what:<44}{figures[0] * 1000:7.0f} ms wall{figures[1] * 1000:7.0f} ms CPU   {target}")


def medians(runs: list[tuple[float, float]]) -> tuple[float, ...]:
    return tuple(map(statistics.median, zip(*runs, strict=True)))


def main(folder: Path) -> None:
    os.environ["GRAVRED_STATE"] = str(folder / "state")
    report("First paint, median of 3", medians([first_paint() for _ in range(3)]), "(target 2000)")
    project = write_survey(folder)
    start_application()
    window = MainWindow(remembers=False)
    window.resize(*LAPTOP)
    longest_pause(window, window.show)
    pauses = tour(window, project)
    results = window.document.results
    print(f"{len(results.stations):,} stations, {len(results.readings):,} readings")
    report("Longest pause of the GUI thread", tuple(np.max(list(pauses.values()), axis=0)), "(target 200)")
    for name in sorted(pauses, key=lambda name: -pauses[name][1])[: None if "--all" in sys.argv else 5]:
        report(f"  {name}", pauses[name])
    report("Slider step, median of 40", medians(slider_steps(window)), "(target 50)")
    window.document.jobs.shut_down(10)
    window.files.autosave.discard()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
