"""The entry point of `gravred gui`. It imports Qt only once it knows that a window can open."""

import os
from pathlib import Path

from gravred_ui.display import check_display, lacking_libraries


def open_window(project: Path | None = None, screenshots: Path | None = None) -> int:
    """Run the window until it is closed, or with `screenshots` save a PNG of each page there.

    Gives the exit status. Raises `InputError` where no window can open.
    """
    if screenshots is not None:
        os.environ["QT_QPA_PLATFORM"] = (
            "offscreen" if _offscreen_has_fonts() else os.environ.get("QT_QPA_PLATFORM", "")
        )
    check_display()
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ImportError as fault:
        raise lacking_libraries(fault, x11=screenshots is None) from fault
    from gravred_ui import running

    return (
        running.run_window(project) if screenshots is None else running.run_screenshots(project, screenshots)
    )


def _offscreen_has_fonts() -> bool:
    """Qt's offscreen platform finds none on Windows, which always has a display."""
    return os.name != "nt"
