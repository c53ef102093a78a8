"""Using the window as a person would: by what is visible, with the mouse and the keys."""

from collections import deque

from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QDialog,
    QFileDialog,
    QLabel,
    QLineEdit,
    QMessageBox,
)

from gravred_ui.forms.editors import Editor
from gravred_ui.pages.registry import PAGES
from gravred_ui.screenshots import settle

LEFT, NO_BUTTON, NO_KEYS = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier


class User:
    """Say what to do in a dialog (`expect`, `will_choose`) before the click that opens it."""

    def __init__(self, window, monkeypatch):
        self.window = window
        self.messages = []
        """The text of each message box that was answered."""
        self._answers, self._paths, self._faults, self._met = deque(), deque(), [], []
        self._looking = QTimer(window, interval=10)
        self._looking.timeout.connect(self._look)
        self._looking.start()
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (self._paths.popleft(), ""))
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, lambda *_: (self._paths.popleft()[0], ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: self._paths.popleft()[0])

    def expect(self, *answers):
        """For each dialog to come: the text of the button to press, or a function that gets the dialog."""
        self._answers.extend(answers)

    def will_choose(self, *paths):
        """What to pick in the next file dialog."""
        self._paths.append([str(path) for path in paths])

    def settle(self, quiet=0.0):
        """Wait until the background work is over."""
        settle(self.window, quiet)
        self._raise()

    def go(self, key):
        """Click a page in the side bar."""
        bar = self.window.side_bar
        place = bar.visualItemRect(bar.item([entry.key for entry in PAGES].index(key))).center()
        QTest.mouseClick(bar.viewport(), LEFT, pos=place)
        self.settle()
        return self.window.page

    def button(self, text, within=None):
        buttons = self._scope(within).findChildren(QAbstractButton)
        visible = [button for button in buttons if button.isVisible()]
        found = [button for button in visible if button.text() == text]
        assert found, f"no button {text!r} among {[button.text() for button in visible]}"
        return found[0]

    def click(self, text, within=None):
        button = self.button(text, within)
        assert button.isEnabled(), text
        QTest.mouseClick(button, LEFT, pos=QPoint(8, button.height() // 2))
        self._raise()

    def texts(self, within=None):
        """What the visible labels say."""
        return [label.text() for label in self._scope(within).findChildren(QLabel) if label.isVisible()]

    def editor(self, name, within=None):
        """The visible editor of a setting."""
        found = [editor for editor in self._scope(within).findChildren(Editor, name) if editor.isVisible()]
        assert found, f"no visible editor for {name}"
        return found[0]

    def type(self, name, text, within=None):
        """Type over a setting's field, and leave it."""
        line = name if isinstance(name, QLineEdit) else self.editor(name, within).line
        line.selectAll()
        QTest.keyClick(line, Qt.Key.Key_Backspace)
        line.insert(text)
        line.editingFinished.emit()

    def pick(self, choice, value):
        """Choose a value in a `Choice`."""
        choice.set_value(value)
        assert choice.value() == value
        choice.activated.emit(choice.currentIndex())

    def click_plot(self, plot, x, y, keys=NO_KEYS):
        place = plot.mapFromScene(plot.view.mapViewToScene(QPointF(x, y)))
        QTest.mouseClick(plot.viewport(), LEFT, keys, place)

    def drag_plot(self, plot, start, end, keys=NO_KEYS):
        first, last = (plot.mapFromScene(plot.view.mapViewToScene(QPointF(*point))) for point in (start, end))
        QTest.mousePress(plot.viewport(), LEFT, keys, first)
        for place in ((first + last) / 2, last):
            QTest.qWait(15)  # pyqtgraph drops moves that come quicker
            event = QMouseEvent(
                QMouseEvent.Type.MouseMove, place, plot.viewport().mapToGlobal(place), NO_BUTTON, LEFT, keys
            )
            QApplication.sendEvent(plot.viewport(), event)
        QTest.mouseRelease(plot.viewport(), LEFT, keys, last)

    def drop(self, *paths):
        """Drop files on the window."""
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        for kind in (QDragEnterEvent, QDropEvent):
            event = kind(QPointF(400, 300), Qt.DropAction.CopyAction, data, LEFT, NO_KEYS)
            QApplication.sendEvent(self.window, event)
        self.settle()

    def finish(self):
        self._looking.stop()
        self._raise()
        assert not self._answers, "a dialog that was expected never came"

    def _scope(self, within):
        return within or QApplication.activeModalWidget() or self.window

    def _raise(self):
        if self._faults:
            raise self._faults.pop(0)

    def _look(self):
        dialog = QApplication.activeModalWidget()
        if isinstance(dialog, QDialog) and not any(dialog is met for met in self._met):
            self._met.append(dialog)
            # A timer does not fire again while its slot runs, and the answer may open another dialog.
            QTimer.singleShot(0, lambda: self._answer(dialog))

    def _answer(self, dialog):
        text = dialog.text() if isinstance(dialog, QMessageBox) else ""
        self.messages += [text] if text else []
        try:
            assert self._answers, f"an unexpected dialog: {dialog.windowTitle()} {text}"
            answer = self._answers.popleft()
            answer(dialog) if callable(answer) else self.click(answer, dialog)
            message = getattr(dialog, "message", None)
            assert not dialog.isVisible(), f"the dialog stayed open: {message and message.text()}"
        except BaseException as fault:
            self._faults.append(fault)
            dialog.done(0)
