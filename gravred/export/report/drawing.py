"""The look of the report's figures, and their way into the page. Nothing here touches pyplot or a screen."""

import base64
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from gravred.export.report.blocks import Picture

INK, GREY, BLUE, ORANGE, GREEN = "#1c2733", "#8b96a1", "#1f5f99", "#c8551b", "#2b8a6e"
WIDTH = 7.0
"""Inches: the text of an A4 page."""
_MANY = 400
"""More marks than this are drawn small, and as pixels, which keeps the file light."""
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "text.parse_math": False,
    "text.color": INK,
    "svg.fonttype": "none",  # the browser sets the text, in any script
    "svg.hashsalt": "gravred",
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 9),
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, "#7a55a3", "#b08a00", GREY]),
    "grid.color": "#e6eaee",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
}
_FONTS = re.compile(r"'DejaVu Sans', [^;\"]*?sans-serif")
_ONE_AT_A_TIME = Lock()


@contextmanager
def styled() -> Iterator[None]:
    """Draw within this block. Matplotlib's settings are global, so one thread draws at a time."""
    warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
    with _ONE_AT_A_TIME, matplotlib.style.context(["default", _STYLE]):
        yield


def new_figure(height: float, *, fixed: bool = False) -> Figure:
    """A figure as wide as the page; `height` is in inches. In a `fixed` one, the caller places the axes."""
    figure = Figure(figsize=(WIDTH, height), dpi=72, layout=None if fixed else "constrained")
    FigureCanvasSVG(figure)
    return figure


def picture(figure: Figure, caption: str) -> Picture:
    """The figure as an SVG image, which stays sharp in print and can run no script."""
    output = io.StringIO()
    figure.savefig(
        output, format="svg", dpi=170, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
    )
    svg = output.getvalue()
    svg = _FONTS.sub("Helvetica, Arial, 'Liberation Sans', sans-serif", svg[svg.index("<svg") :])
    return Picture(f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}", caption)


def label(text: object, most: int = 24) -> str:
    """A user's name for something, short enough for a figure and free of what XML forbids."""
    clean = "".join(letter if letter.isprintable() else " " for letter in str(text))
    clean = clean if len(clean) <= most else f"{clean[: most // 2 - 1]}…{clean[-(most // 2) :]}"
    return f" {clean}" if clean.startswith("_") else clean  # a legend would skip it


def dots(count: int, size: float = 3.5) -> dict[str, Any]:
    """The style of `count` points that are not joined."""
    many = count > _MANY
    size = max(size * (_MANY / count) ** 0.4, 1.0) if many else size
    return {"linestyle": "none", "marker": "o", "markersize": size, "markeredgewidth": 0, "rasterized": many}


def legend_below(figure: Figure, *panels: Axes) -> None:
    """One legend under the figure, where it covers no data."""
    entries: dict[str, Any] = {}
    for panel in panels:
        handles, labels = panel.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        figure.legend(
            list(entries.values()),
            list(entries),
            loc="outside lower center",
            ncols=6,
            columnspacing=1.4,
            handletextpad=0.4,
        )
