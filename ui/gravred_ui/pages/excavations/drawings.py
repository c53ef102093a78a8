"""Drawing a cavity's plan and sections."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QBrush, QColor, QPainter, QPainterPath
from PySide6.QtWidgets import QGraphicsPathItem

from gravred_ui.pages.excavations.cuts import HALF_LENGTH, Cuts, Section
from gravred_ui.state.selection import Selection
from gravred_ui.theme import colours
from gravred_ui.widgets.map_parts import draw_scale_bar
from gravred_ui.widgets.station_plot import StationPlot, faint, xy


class CavityPlot(StationPlot):
    """Air in rock. It frames what it is told to, and keeps that view while a corner is dragged."""

    def __init__(self, selection: Selection, name: str, *, selects: bool = True) -> None:
        super().__init__(selection, name, selects=selects)
        self._frame: QRectF | None = None
        self._fitted = True
        self.view.disableAutoRange()
        self.view.sigRangeChangedManually.connect(lambda: setattr(self, "_fitted", False))
        self.view.sigResized.connect(lambda: self.fit() if self._fitted else None)

    def say(self, note: str, caption: str = "") -> None:
        super().say(note, caption)
        self.view.setBackgroundColor(None)

    def frame_points(self, points: np.ndarray, *, to_scale: bool, afresh: bool) -> None:
        """Frame these points, unless the user has zoomed and the subject is not new."""
        low, size = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 0.5)
        self._frame = QRectF(*low, *size)
        self.view.setAspectLocked(to_scale)
        if afresh or self._fitted:
            self.fit()

    def fit(self) -> None:
        self._fitted = True
        if self._frame is not None:
            self.view.setRange(self._frame, padding=0.1)

    def air(self, rings: tuple[np.ndarray, ...]) -> None:
        """Tint the rock, and leave the inside of some rings clear."""
        path = QPainterPath()
        for ring in rings:
            path.addPath(pg.arrayToQPath(ring[:, 0].copy(), ring[:, 1].copy()))
        item = QGraphicsPathItem(path)
        item.setBrush(QBrush(QColor(colours().base)))
        item.setPen(pg.mkPen(None))
        item.setZValue(-5)
        self.view.setBackgroundColor(faint(colours().edge, 70))
        self.add(item)


class PlanPlot(CavityPlot):
    """From above, north up."""

    def drawForeground(self, painter: QPainter, area: QRectF) -> None:
        super().drawForeground(painter, area)
        if not self.note:
            draw_scale_bar(painter, self.view.sceneBoundingRect(), self.view.viewRect().width())


def draw_plan(plot: PlanPlot, cuts: Cuts, afresh: bool) -> None:
    """The outline, the stations, and where the sections run. Distances count from the model's origin."""
    theme, stations = colours(), cuts.stations
    plot.begin("East (m)", "North (m)", "Plan")
    plot.air(cuts.outline)
    plot.points(*xy(cuts.scan[:, :2]), theme.edge, size=2).setZValue(-2)
    for ring in cuts.outline:
        plot.line(*xy(ring), theme.text, width=1.2)
    extent = np.vstack(cuts.outline)
    reach = min(HALF_LENGTH, np.ptp(extent, axis=0).max())
    for direction in (cuts.ahead, cuts.ahead[::-1] * (1, -1)):
        plot.line(*xy(cuts.place[:2] + np.outer([-reach, reach], direction)), theme.series[3], dashed=True)
    x, y, inside = (stations[name].to_numpy() for name in ("east", "north", "inside"))
    plot.points(x[~inside], y[~inside], theme.muted, size=5)
    plot.points(x[inside], y[inside], theme.series[1], symbol="triangle", size=9)
    plot.key("Sections", theme.series[3], "dashes")
    plot.key("Inside", theme.series[1], "triangle")
    plot.key("Outside", theme.muted)
    order = np.argsort(~inside, kind="stable")  # of two stations at one place, a click means the one inside
    plot.offer(x[order], y[order], stations["station"].iloc[order])
    plot.frame_points(extent, to_scale=True, afresh=afresh)


def draw_section(plot: CavityPlot, section: Section, caption: str, axis: str, *, scanned: bool) -> np.ndarray:
    """Roof, floor, scan points and sensors. Gives the points that should be in view."""
    theme, sensors = colours(), section.sensors[["distance", "level"]].to_numpy(float)
    plot.begin(axis, "Height (m)", caption)
    plot.air(section.rings)
    plot.points(*xy(section.kept), theme.muted, size=3).setZValue(-2)
    plot.points(*xy(section.dropped), theme.series[3], size=3).setZValue(-2)
    for line, colour in (
        (section.walls, theme.text),
        (section.roof, theme.series[0]),
        (section.floor, theme.series[2]),
    ):
        plot.line(*xy(line), colour, width=2)
    plot.points(*xy(sensors), theme.series[1], symbol="triangle", size=10)
    plot.offer(sensors[:, 0], sensors[:, 1], section.sensors["station"])
    if scanned:
        plot.key("Scan", theme.muted)
        plot.key("Dropped", theme.series[3])
    return np.vstack([*section.rings, sensors, np.empty((0, 2))])


def draw_sections(across: CavityPlot, along: CavityPlot, cuts: Cuts, afresh: bool, *, held: bool) -> None:
    """Both sections, which share one key. While a corner is `held`, the cross-section's view stays put."""
    theme = colours()
    axis = "Right of the axis (m)" if cuts.axis_height is not None else "Across (m)"
    caption = "Cross-section" if cuts.station is None else f"Cross-section at {cuts.station}"
    seen = draw_section(across, cuts.across, caption, axis, scanned=bool(len(cuts.scan)))
    if len(seen) and not held:
        width, height = np.ptp(seen, axis=0)
        to_scale = height < 6 * width and width < 12 * height
        across.frame_points(seen if to_scale else _roomy(seen), to_scale=to_scale, afresh=afresh)
    azimuth = np.degrees(np.arctan2(*cuts.ahead)) % 360
    seen = draw_section(
        along, cuts.along, "Long section", f"Along, towards {azimuth:.0f}° (m)", scanned=False
    )
    along.key("Roof", theme.series[0], "line")
    along.key("Floor", theme.series[2], "line")
    along.key("Sensor", theme.series[1], "triangle")
    if len(seen):
        # No margin where the section is cut short, or the tunnel would seem to end there.
        seen[:, 0] = seen[:, 0].clip(-HALF_LENGTH / 1.21, HALF_LENGTH / 1.21)
        along.frame_points(_roomy(seen), to_scale=False, afresh=afresh)


def _roomy(points: np.ndarray) -> np.ndarray:
    """With rock to each side of a shaft, which would look like a hall if it filled the plot."""
    width, height = np.ptp(points, axis=0)
    aside = np.array([2 * width, 0])
    return np.vstack([points - aside, points + aside]) if height > 6 * width else points
