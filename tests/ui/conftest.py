"""Fixtures for the window. A test fails if it leaves a thread or a window behind, or meets an unasked dialog.

def test_something(tunnel, user):       # `window` is empty; `tunnel` has the sample open and computed
    page = user.go("anomalies")
    user.click("Add…")                  # a visible button, by its text
    user.settle()
"""

import gc
import threading

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication, QMenu

from gravred.project.samples import write_sample
from gravred_ui.shell import files
from gravred_ui.shell.window import LAPTOP, MainWindow
from gravred_ui.state.warmup import warm_up
from gravred_ui.theme import apply_theme
from tests.ui.surveys import write_project
from tests.ui.user import User


def _delete_what_waits():
    for _ in range(2):
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture(autouse=True)
def _tidy(qapp, qtbot, tmp_path, monkeypatch):
    monkeypatch.setenv("GRAVRED_STATE", str(tmp_path / "state"))
    monkeypatch.setattr(files, "samples_folder", lambda: tmp_path / "samples")
    apply_theme("light")
    warm_up()
    threads = set(threading.enumerate())
    # As in the application, only the GUI thread may collect widgets. Freezing makes that quick.
    gc.freeze()
    gc.disable()
    yield
    _delete_what_waits()
    gc.collect()
    gc.unfreeze()
    gc.enable()
    _delete_what_waits()
    # pyqtgraph makes menus without a parent, and the pool of the compiled loops may outlive a test.
    shown = [w for w in QApplication.topLevelWidgets() if w.isVisible() or isinstance(w, MainWindow)]
    leaked = [widget for widget in shown if not isinstance(widget, QMenu)]
    for widget in leaked:
        widget.deleteLater()
    assert not leaked
    assert not [thread for thread in set(threading.enumerate()) - threads if thread.daemon]


@pytest.fixture
def new_window(_tidy):
    """Makes windows, and ends them without their questions."""
    made = []

    def make():
        made.append(MainWindow())
        made[-1].resize(*LAPTOP)
        made[-1].show()
        return made[-1]

    yield make
    for window in made:
        assert window.document.jobs.shut_down(120)
        window.files.autosave.discard()
        window.hide()
        window.deleteLater()


@pytest.fixture
def user(new_window, monkeypatch):
    """Someone at an empty window."""
    someone = User(new_window(), monkeypatch)
    someone.settle()
    yield someone
    someone.finish()


@pytest.fixture
def window(user):
    return user.window


@pytest.fixture(scope="session")
def tunnel_files(tmp_path_factory):
    """The sample's folder, written once so that its terrain is summed once. Tests leave it unchanged."""
    return write_sample("tunnel", tmp_path_factory.mktemp("tunnel")).parent


@pytest.fixture
def tunnel(user, tunnel_files):
    """The window, with the sample open and computed."""
    user.window.open_project(tunnel_files / "tunnel.gravred")
    user.settle()
    return user.window


@pytest.fixture
def small(user, tmp_path):
    """The path of the project of `surveys.py`, which is open and computed."""
    path = write_project(tmp_path / "terén 1")
    user.window.open_project(path)
    user.settle()
    return path
