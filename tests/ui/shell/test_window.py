import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QComboBox, QLabel, QSlider, QSplitter, QTabBar

from gravred_ui.faults import FaultHandler, log_path
from gravred_ui.pages.registry import PAGES
from gravred_ui.shell.window import LAPTOP
from gravred_ui.theme import DARK, LIGHT, colours
from tests.ui.surveys import write_project


def test_every_empty_page_says_what_to_do(user, window):
    for entry in PAGES:
        page = user.go(entry.key)
        assert window.side_bar.statuses[entry.key] == "empty"
        assert max(map(len, user.texts(page))) > 45, entry.key


def scroll(widget):
    for step in (120, -120, -120):
        centre = QPointF(widget.rect().center())
        turn = (QPoint(), QPoint(0, step), Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
        QApplication.sendEvent(
            widget, QWheelEvent(centre, centre, *turn, Qt.ScrollPhase.NoScrollPhase, False)
        )


def test_pages_fit_a_laptop_ignore_scrolls_and_show_no_markup(user, window, small):
    window.document.selection.choose(["<b>D</b>"])
    for entry in PAGES:
        page = user.go(entry.key)
        assert page.current
        for kind, state in (
            (QComboBox, "currentIndex"),
            (QTabBar, "currentIndex"),
            (QSlider, "value"),
            (QAbstractSpinBox, "text"),
        ):
            for control in page.findChildren(kind):
                before = getattr(control, state)()
                scroll(control)
                assert getattr(control, state)() == before, (entry.key, control)
        rich = [
            label.text()
            for label in page.findChildren(QLabel)
            if label.textFormat() != Qt.TextFormat.PlainText
        ]
        assert not any(rich), entry.key
        assert window.centralWidget().minimumSizeHint().width() <= LAPTOP[0], entry.key
        assert window.centralWidget().minimumSizeHint().height() <= LAPTOP[1] - 50, entry.key
    assert not window.document.modified


def test_a_notice_leads_to_its_reading(user, window, tmp_path):
    window.open_project(write_project(tmp_path, blunder=0.08))
    user.settle()
    assert window.side_bar.statuses["network"] == "attention"
    if not window.notices.isVisible():
        user.click(window.status.notices.text())
    user.settle()
    row = next(
        n for n, (step, notice) in enumerate(window.notices.findings) if step == "network" and notice.time
    )
    place = window.notices.visualItemRect(window.notices.item(row)).center()
    QTest.mouseClick(window.notices.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert window.page.chosen.nonzero()[0].tolist() == [12, 13]
    assert window.document.selection.stations == ("C",)


def test_notices_that_opened_by_themselves_close_with_their_project(user, window, tmp_path):
    window.open_project(write_project(tmp_path, blunder=0.08))
    user.settle()
    assert window.notices.isVisible()
    window.run_command("new")
    assert not window.notices.isVisible()


def test_an_input_that_vanishes_is_said_to(user, window, small):
    (small.parent / "book.csv").unlink()
    window.watch.check()
    user.settle()
    assert window.status.remark.text() == "No longer on disk: book.csv"
    assert window.side_bar.statuses["start"] == "attention"


def test_the_menu_names_the_edit_that_it_undoes(user, window, small):
    user.type("client", "R&D")
    assert window.menus.commands["undo"].text() == "&Undo change client"
    window.run_command("undo")
    assert user.editor("client").line.text() == ""
    window.run_command("redo")
    assert window.document.settings.client == "R&D"


def test_ctrl_z_in_a_field_undoes_the_edit_that_was_just_entered(user, window, small, qtbot):
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    line = user.editor("client").line
    line.setFocus()
    QTest.keyClicks(line, "Mine\r")
    QTest.keyClicks(line, " typo")
    QTest.keyClick(line, Qt.Key.Key_Escape)
    assert line.text() == window.document.settings.client == "Mine"
    QTest.keyClick(window.windowHandle(), Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert line.text() == window.document.settings.client == ""


def test_the_layout_and_the_theme_are_remembered(user, window, small, new_window):
    page = user.go("readings")
    page.findChild(QSplitter).moveSplitter(400, 1)
    window.run_command("notices")
    assert colours() is LIGHT
    window.run_command("theme dark")
    assert colours() is DARK
    assert page.plots.plots["readings"].backgroundBrush().color().name() == DARK.base
    window.close()
    other = new_window()
    other.open_project(small)
    other.show_page("readings")
    user.window = other
    user.settle()
    assert other.page.findChild(QSplitter).sizes()[0] == pytest.approx(400, abs=4)
    assert other.notices.isVisible()
    assert other.menus.commands["theme dark"].isChecked()


def test_a_fault_gives_one_dialog_and_a_log_and_the_work_survives(user, window, small, qtbot):
    window.document.change("Rename", ("name",), "Unsaved")
    user.expect("Carry on")
    with FaultHandler(window):
        for _ in range(2):
            window.document.jobs.worker(window).start(lambda _: 1 / 0, print)
        user.settle()
        qtbot.waitUntil(lambda: bool(user.messages))
    assert "ZeroDivisionError" in user.messages[0]
    assert "1 / 0" in log_path().read_text("utf-8")
    assert "Unsaved" in window.files.autosave.path.read_text("utf-8")
