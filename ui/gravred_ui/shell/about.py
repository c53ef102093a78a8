"""The Help menu."""

from PySide6 import __version__ as qt_version
from PySide6.QtWidgets import QWidget

import gravred
from gravred_ui.preferences import state_folder
from gravred_ui.widgets.dialogs import open_outside, tell

_KEYS = """Plots and maps
• Drag to pan, scroll or pinch to zoom, double-click to fit.
• Click a point to choose it. Shift and a drag boxes several; Ctrl adds.
• The … button saves the plot as PNG or SVG.

Tables
• Click a heading to sort. Ctrl+C and Ctrl+V work with a spreadsheet.

Everywhere
• Drop any file on the window to add it.
• Ctrl+Z undoes any edit, and Ctrl+Shift+Z redoes it.
• Ctrl+1 to Ctrl+8 go to the pages, and Ctrl+L shows the notices."""


def show_keys(parent: QWidget) -> None:
    """What the mouse and the keys do."""
    tell(parent, "Mouse and keys", _KEYS)


def show_about(parent: QWidget) -> None:
    """The version and the licences."""
    text = (
        f"gravred {gravred.__version__}\n\nFrom gravimeter readings to Bouguer anomalies and rock density.\n"
        f"It is free under the MIT licence, and uses Qt for Python {qt_version} under the LGPL."
    )
    tell(parent, "About gravred", text)


def open_log_folder() -> None:
    """Show the folder of the log in the system's file manager."""
    open_outside(state_folder())
