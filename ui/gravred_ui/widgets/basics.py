"""Small controls and layouts. Use these rather than Qt's own: a `QLabel` or a tooltip would render a station
named `<b>`, and a combo box, slider or tab bar would change on a stray scroll.
"""

from collections.abc import Callable, Iterable
from html import escape
from typing import Any, TypeVar

from PySide6.QtCore import QEvent, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QSlider,
    QSplitter,
    QTabBar,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | int | None
"""In a layout: a widget or a layout, one of them with its stretch, a gap in pixels, or None for a spring."""
Box = TypeVar("Box", bound=QBoxLayout)
PANEL_WIDTH = 330


def tooltip(text: str) -> str:
    """Text for `setToolTip`, which wraps and is never taken for markup."""
    return f"<p>{escape(text).replace(chr(10), '<br>')}</p>" if text else ""


def literal(text: str) -> str:
    """Text for a button, a tab or a menu, where a single & would vanish."""
    return text.replace("&", "&&")


def set_role(widget: QWidget, role: str) -> None:
    """Give a widget one of the looks of theme.qss."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        if widget.testAttribute(Qt.WidgetAttribute.WA_WState_Polished):
            widget.style().unpolish(widget)
            widget.style().polish(widget)


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """Plain text. Roles are `title`, `heading`, `muted`, `good`, `warning` and `error`."""
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    if wrap:
        made.setMinimumWidth(1)  # a long path must not widen the window
    set_role(made, role)
    return made


class ElidedLabel(QLabel):
    """One line of plain text that gives way when space is short."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText)
        set_role(self, role)

    def minimumSizeHint(self) -> QSize:
        return QSize(20, self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        line = " ".join(self.text().splitlines())
        shown = self.fontMetrics().elidedText(line, Qt.TextElideMode.ElideMiddle, self.width() + 1)
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), shown)


def button(text: str, pressed: Callable[[], Any] | None = None, tip: str = "", role: str = "") -> QPushButton:
    """A button. Roles are `primary`, `link` and `menu`."""
    made = QPushButton(literal(text), autoDefault=False)
    made.setToolTip(tooltip(tip))
    set_role(made, role)
    if pressed is not None:
        made.clicked.connect(lambda: pressed())
    return made


class Field(QLineEdit):
    """A line to type in. While nothing is half typed, Ctrl+Z is the project's; Escape takes typing back."""

    def __init__(self, text: str = "", hint: str = "") -> None:
        super().__init__(text, placeholderText=hint)
        self.setAcceptDrops(False)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            undoing = event.matches(QKeySequence.StandardKey.Undo) or event.matches(
                QKeySequence.StandardKey.Redo
            )
            if undoing and not self.isModified():
                event.ignore()
                return False
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.isModified() and not self.window().isModal():
            while self.isUndoAvailable():
                self.undo()
        else:
            super().keyPressEvent(event)


class Choice(QComboBox):
    """A combo box of (title, value). Connect to `activated`, which only the user sets off."""

    def __init__(self, choices: Iterable[tuple[str, Any]] = (), tip: str = "") -> None:
        super().__init__(maxVisibleItems=20)
        self.setToolTip(tooltip(tip))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._choices: list[tuple[str, Any]] = []
        self.set_choices(choices)

    def set_choices(self, choices: Iterable[tuple[str, Any]]) -> None:
        """Offer these, and keep the value if it is among them."""
        before, choices = self.value(), list(choices)
        if choices != self._choices:
            self._choices = choices
            with QSignalBlocker(self):
                self.clear()
                self.addItems([title for title, _ in choices])
            self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 24, 600))
            self.set_value(before)

    def value(self) -> Any:
        """The chosen value, or None."""
        return self._choices[self.currentIndex()][1] if self.currentIndex() >= 0 else None

    def set_value(self, value: Any) -> None:
        """Show a value, if it is on offer."""
        values = [offered for _, offered in self._choices]
        if value in values:
            with QSignalBlocker(self):
                self.setCurrentIndex(values.index(value))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Slider(QSlider):
    """A horizontal slider that ignores the wheel."""

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class _TabBar(QTabBar):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Tabs(QTabWidget):
    """Tabs from (title, widget). `--screenshots` finds a page's tabs by itself."""

    def __init__(self, *tabs: tuple[str, QWidget]) -> None:
        super().__init__()
        self.setTabBar(_TabBar(drawBase=False))
        for title, widget in tabs:
            self.addTab(widget, literal(title))


def _filled(layout: Box, parts: Iterable[Part], margin: int, spacing: int) -> Box:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, int):
            layout.addSpacing(item)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addWidget(item, stretch)
    return layout


def row(*parts: Part, margin: int = 0, spacing: int = 6) -> QHBoxLayout:
    """Parts side by side."""
    return _filled(QHBoxLayout(), parts, margin, spacing)


def stack(*parts: Part, margin: int = 0, spacing: int = 6) -> QVBoxLayout:
    """Parts one above the other."""
    return _filled(QVBoxLayout(), parts, margin, spacing)


def framed(layout: QLayout, role: str = "") -> QFrame:
    """A layout as a widget. Roles are `card` and `banner`."""
    frame = QFrame()
    set_role(frame, role)
    frame.setLayout(layout)
    return frame


def panel(*parts: Part) -> QScrollArea:
    """A column of forms that scrolls when the window is low."""
    layout = stack(*parts, None, spacing=8)
    layout.setContentsMargins(2, 2, 8, 2)
    area = QScrollArea(widgetResizable=True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setMinimumWidth(PANEL_WIDTH - 40)
    area.setWidget(framed(layout))
    return area


def split(name: str, *parts: tuple[QWidget, int], vertical: bool = False) -> QSplitter:
    """Widgets with their first sizes in pixels. The window remembers the division under `name`."""
    splitter = QSplitter(Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal)
    splitter.setObjectName(name)
    splitter.setChildrenCollapsible(False)
    splitter.setHandleWidth(8)
    for index, (widget, size) in enumerate(parts):
        splitter.addWidget(widget)
        splitter.setStretchFactor(index, int(vertical or size > PANEL_WIDTH + 50))
    splitter.setSizes([size for _, size in parts])
    return splitter
