"""Greying out results that no longer belong to the settings."""

from typing import TypeVar

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from gravred_ui.theme import colours
from gravred_ui.widgets.basics import label, row, stack

Shown = TypeVar("Shown", bound=QWidget)


def as_result(widget: Shown, result: bool = True) -> Shown:
    """Mark a widget as showing computed numbers, so that its page veils it. Plots and tables are marked."""
    widget.setProperty("result", result)
    return widget


def veil_results(page: QWidget, text: str) -> None:
    """Veil every marked widget of a page with a text, or with an empty one lift the veils."""
    if not (text or page.property("veiled")):
        return  # searching a page costs a slider step too much
    page.setProperty("veiled", bool(text))
    for veil in page.findChildren(_Veil):
        veil.hide()
    marked = [widget for widget in page.findChildren(QWidget) if text and widget.property("result")]
    # The words stand once, on the largest.
    marked.sort(key=lambda widget: -widget.width() * widget.height() * widget.isVisible())
    for widget in marked:
        own = widget.findChild(_Veil, options=Qt.FindChildOption.FindDirectChildrenOnly)
        (own or _Veil(widget)).cover(text if widget is marked[0] else "")


class _Veil(QWidget):
    def __init__(self, covered: QWidget) -> None:
        super().__init__(covered)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._text = label(role="veil")
        self.setLayout(stack(None, row(None, self._text, None), None))
        covered.installEventFilter(self)

    def cover(self, text: str) -> None:
        self._text.setText(text)
        self._fit()
        self.raise_()
        self.show()

    def _fit(self) -> None:
        covered = self.parent()
        assert isinstance(covered, QWidget)
        self._text.setVisible(bool(self._text.text()) and covered.height() > 40)
        self.setGeometry(covered.rect())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._fit()
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        colour = QColor(colours().window)
        colour.setAlpha(185)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour)
