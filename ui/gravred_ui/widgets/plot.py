"""A plot in the theme's colours, with units on its axes, that saves as PNG or SVG.

    plot.begin(axis_title("distance"), axis_title("complete_bouguer_anomaly"))    # in `refresh`
    plot.line(x, y, name="2.67 g/cm³")
    plot.pickable = plot.points(x, y)
    plot.picked.connect(...)            # once: the numbers of the points clicked or boxed

A drag pans, the wheel or a pinch zooms, Shift and a drag boxes points, and a double click fits all.
Other pyqtgraph items go in through `add`. pyqtgraph takes titles for HTML, so give them only
through the methods here.
"""

from collections.abc import Callable, Sequence
from html import escape
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QHelpEvent, QNativeGestureEvent, QResizeEvent
from PySide6.QtWidgets import QMenu, QToolButton, QToolTip

from gravred.errors import InputError
from gravred_ui.theme import colours
from gravred_ui.widgets.basics import tooltip
from gravred_ui.widgets.dialogs import choose_new_file, tell
from gravred_ui.widgets.legend import Entry, Legend
from gravred_ui.widgets.pictures import save_picture
from gravred_ui.widgets.plot_parts import NumberAxis, PickingView, TimeAxis
from gravred_ui.widgets.points import Points, Symbol
from gravred_ui.widgets.veil import as_result

Item = TypeVar("Item")
_SMOOTH_UP_TO = 1500
"""Points in a line. Qt is slow to smooth a longer one."""


class Plot(pg.PlotWidget):
    """One pair of axes. `view` is its pyqtgraph `ViewBox`."""

    picked = Signal(object, bool)
    """The numbers of the `pickable` points clicked or boxed (maybe none), and whether Ctrl was held."""
    clicked = Signal(float, float)
    """Where a click fell, in the plot's coordinates."""
    _begun = Signal()

    def __init__(self, name: str = "plot", *, time_axis: bool = False) -> None:
        view = PickingView()
        bottom = TimeAxis(utcOffset=0) if time_axis else NumberAxis("bottom")
        super().__init__(
            viewBox=view, axisItems={"bottom": bottom, "left": NumberAxis("left")}, enableMenu=False
        )
        self.view = view
        self.pickable: Points | None = None
        self.describe: Callable[[int], str] | None = None
        """Gives the tooltip of a pickable point."""
        self.companions: list[Plot] = []
        self._drawn: list[Any] = []
        self._legend = Legend(self.plotItem)
        self._looks: tuple[object, ...] = ()
        self.setAccessibleName(name)
        self.setAcceptDrops(False)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)  # nothing behind needs painting
        self.setMinimumSize(160, 90)
        self.plotItem.hideButtons()
        for unused in ("top", "right"):
            self.plotItem.getAxis(unused).unlinkFromView()
        self.plotItem.layout.setContentsMargins(4, 10, 12, 4)
        # pyqtgraph fits the view only once it is painting, and then has to paint again.
        self._begun.connect(view.prepareForPaint, Qt.ConnectionType.QueuedConnection)
        view.clicked.connect(self._click)
        view.boxed.connect(self._box)
        self.menu = QMenu(self)
        self.menu.addAction("Fit all", lambda: self.fit())
        self.menu.addAction("Save as PNG…", lambda: self._ask_to_save(".png"))
        self.menu.addAction("Save as SVG…", lambda: self._ask_to_save(".svg"))
        self._more = QToolButton(self, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self._more.setText("…")
        self._more.setMenu(self.menu)
        self._more.setToolTip(
            tooltip("Fit or save this plot. Drag to pan, scroll to zoom, double-click to fit.")
        )
        self._more.adjustSize()
        as_result(self)
        self.set_titles("", "")

    def begin(self, x_title: str, y_title: str) -> None:
        """Remove what was drawn, and title the axes. The user's zoom stays until `fit`."""
        self._begun.emit()
        for item in self._drawn:
            self.plotItem.removeItem(item)
        self._drawn, self.pickable = [], None
        self._legend.clear()
        self.set_titles(x_title, y_title)

    def set_titles(self, x_title: str, y_title: str) -> None:
        """Title the axes, and take up the theme. `units.axis_title` gives a column's title with its unit."""
        theme = colours()
        if self._looks == (x_title, y_title, theme):
            return
        self._looks = (x_title, y_title, theme)
        self.setBackground(theme.base)
        for side, title in (("bottom", x_title), ("left", y_title)):
            axis = self.plotItem.getAxis(side)
            axis.setPen(theme.edge)
            axis.setTextPen(theme.muted)
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=1, tickLength=4)
            axis.setLabel(escape(title), color=theme.text)
            axis.showLabel(bool(title))
            axis.resizeEvent()  # only this centres a title of another length

    def add(self, item: Item, name: str = "", *, fitted: bool = True) -> Item:
        """Show any pyqtgraph item until the next `begin`. Without `fitted`, it does not widen the view."""
        self.plotItem.addItem(item, ignoreBounds=not fitted)
        self._drawn.append(item)
        if name:
            self._legend.add(_entry_of(item, name))
        return item

    def points(
        self,
        x: np.ndarray,
        y: np.ndarray,
        colour: str | Sequence[str] | None = None,
        *,
        shades: np.ndarray | None = None,
        symbol: Symbol = "dot",
        size: float = 7,
        name: str = "",
    ) -> Points:
        """Markers in one colour, or in those of `colour` that `shades` numbers."""
        colour = colour or colours().series[0]
        item = Points(symbol, size)
        item.set_points(x, y, colour, shades)
        item.setZValue(10)
        if name:
            ink = colour if isinstance(colour, str) else colour[0]
            self._legend.add(Entry(name, ink, symbol))
        return self.add(item)

    def line(
        self,
        x: np.ndarray,
        y: np.ndarray,
        colour: str | None = None,
        *,
        width: float = 1.5,
        dashed: bool = False,
        name: str = "",
    ) -> pg.PlotCurveItem:
        """A line, which NaN breaks."""
        short = len(x) <= _SMOOTH_UP_TO
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        width = width * self.devicePixelRatioF() if short else 1  # such a pen counts the screen's own pixels
        pen = pg.mkPen(colour or colours().series[0], width=width, style=style)
        x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        return self.add(pg.PlotCurveItem(x, y, pen=pen, connect="finite", antialias=short), name)

    def rule(self, position: float, colour: str | None = None, *, vertical: bool = False) -> pg.InfiniteLine:
        """A dashed line right across the plot, such as a zero or a limit."""
        pen = pg.mkPen(colour or colours().edge, style=Qt.PenStyle.DashLine)
        return self.add(pg.InfiniteLine(position, 90 if vertical else 0, pen), fitted=False)

    def text(self, x: float, y: float, text: str, anchor: tuple[float, float] = (0, 1)) -> pg.TextItem:
        """Plain text at a place."""
        item = pg.TextItem(text, colours().text, anchor=anchor)
        item.setPos(x, y)
        return self.add(item, fitted=False)

    def fit(self) -> None:
        """Show all, and keep doing so until the user pans or zooms."""
        for plot in reversed(self.companions or [self]):
            plot.view.enableAutoRange(x=plot.view.linkedView(0) is None, y=True)

    def save(self, path: Path) -> None:
        """Write the plot as it is shown; the ending picks PNG or SVG."""
        save_picture(self, path)

    def _ask_to_save(self, ending: str) -> None:
        kind = f"{ending[1:].upper()} pictures"
        if path := choose_new_file(self, "Save the plot", self.accessibleName() + ending, kind):
            try:
                self.save(path)
            except InputError as error:
                tell(self, "The plot was not saved", str(error))

    def _click(self, place: QPointF, add: bool, double: bool) -> None:
        nearest = None if self.pickable is None else self.pickable.nearest(place)
        if double and nearest is None:
            self.fit()
            return
        point = self.view.mapSceneToView(place)
        self.clicked.emit(point.x(), point.y())
        if self.pickable is not None:
            self.picked.emit(np.array([] if nearest is None else [nearest], dtype=int), add)

    def _box(self, box: QRectF, add: bool) -> None:
        if self.pickable is not None:
            self.picked.emit(self.pickable.inside(box), add)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self.pickable is not None and self.describe is not None:
            nearest = self.pickable.nearest(self.mapToScene(event.pos()))
            QToolTip.showText(
                event.globalPos(), "" if nearest is None else tooltip(self.describe(nearest)), self
            )
            return True
        if (
            isinstance(event, QNativeGestureEvent)
            and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture
        ):
            centre = self.view.mapSceneToView(self.mapToScene(event.position().toPoint()))
            self.view.scaleBy([1 / (1 + event.value())] * 2, centre)
            return True
        return bool(super().viewportEvent(event))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu.popup(event.globalPos())

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if more := self.__dict__.get("_more"):  # pyqtgraph resizes before `__init__` has ended
            more.move(self.width() - more.width() - 4, 4)


def _entry_of(item: Any, name: str) -> Entry:
    """A legend's entry in the pen of a pyqtgraph item, or else in its brush."""
    looks = getattr(item, "opts", None) or {"pen": item.pen() if callable(item.pen) else item.pen}
    pen = pg.mkPen(looks.get("pen"))
    if pen.style() == Qt.PenStyle.NoPen:
        brush = looks.get("brush") or (
            item.brush() if callable(getattr(item, "brush", None)) else colours().edge
        )
        return Entry(name, pg.mkBrush(brush).color().name(), "square")
    return Entry(name, pen.color().name(), "line" if pen.style() == Qt.PenStyle.SolidLine else "dashes")


def time_title(times: np.ndarray) -> str:
    """The title of a time axis, with the first day, which its ticks may lack."""
    return (
        f"Time (UTC), from {np.datetime64(int(times.min()), 's').astype('datetime64[D]')}"
        if len(times)
        else "Time (UTC)"
    )


def link_times(first: Plot, *others: Plot) -> None:
    """Make plots that stand one above the other share their horizontal axis, and zoom only along it."""
    for plot in (first, *others):
        plot.plotItem.getAxis("left").setWidth(72)
        plot.view.setAutoVisible(y=True)
        plot.view.setMouseEnabled(y=False)
        plot.companions = [first, *others]
    for plot in others:
        plot.view.setXLink(first.view)
