import os
import subprocess
import sys

import pytest
from PySide6.QtGui import QImage

from gravred_ui.display import lacking_libraries
from gravred_ui.pages.registry import PAGES
from gravred_ui.shell.window import LAPTOP
from tests.ui.surveys import write_project

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")

FIRST_PAINT = """
import sys
from PySide6.QtWidgets import QApplication
from gravred_ui.application import open_window
from gravred_ui.shell.window import MainWindow
from gravred_ui.state import jobs
jobs.Worker.start = lambda *_: None  # what follows behind the first paint
MainWindow.paintEvent = lambda window, _: QApplication.exit(7)
status = open_window(None, None)
print(status, *{"pandas", "numpy", "scipy", "numba", "rasterio", "pyqtgraph"} & set(sys.modules))
"""


def test_the_first_paint_waits_for_no_heavy_library():
    outcome = subprocess.run([sys.executable, "-c", FIRST_PAINT], capture_output=True, text=True, timeout=120)
    assert outcome.stdout.split() == ["7"], outcome.stderr


@linux_only
def test_without_a_display_there_is_a_message(command, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    outcome = command("gui")
    assert outcome.status == 1
    assert "no display" in outcome.err


@linux_only
def test_a_missing_library_is_named_with_its_package():
    fault = ImportError("libEGL.so.1: cannot open shared object file: No such file or directory")
    message = str(lacking_libraries(fault, loads=lambda name: "cursor" not in name))
    assert "sudo apt install libegl1 libxcb-cursor0 " in message


def test_screenshots_of_every_page(command, tmp_path, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", os.environ["QT_QPA_PLATFORM"])
    outcome = command("gui", write_project(tmp_path), "--screenshots", tmp_path / "pictures")
    assert outcome.status == 0, outcome.err
    pictures = {path.stem: QImage(path) for path in (tmp_path / "pictures").iterdir()}
    assert {entry.key for entry in PAGES} | {"network-ties", "export-batch"} <= set(pictures)
    assert {pictures[entry.key].size().toTuple() for entry in PAGES} == {LAPTOP}
    assert pictures["network"] != pictures["network-ties"]
