"""Checking that a window can open. Where it cannot, Qt aborts the process with advice that rarely helps."""

import ctypes
import os
import re
import sys
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

from gravred.errors import InputError

_PACKAGES = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl"),
    "libGL.so.1": ("libgl1", "libglvnd-glx"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libX11.so.6": ("libx11-6", "libX11"),
}
"""What Qt always needs on Linux, and its package on Debian and on Fedora."""
_X11_PACKAGES = {
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
}
_WITHOUT_A_WINDOW = "Without a window, `gravred run PROJECT` computes and exports a project."


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def lacking_libraries(
    fault: Exception, loads: Callable[[str], bool] = _loads, x11: bool = True
) -> InputError:
    """The message for a Qt that cannot be loaded, with the packages to install."""
    known = _PACKAGES | _X11_PACKAGES
    named = re.findall(r"(lib[\w.+-]+\.so[.\d]*): cannot open", str(fault))
    missing = [name for name in known if name in named or ((x11 or name in _PACKAGES) and not loads(name))]
    if not (missing and sys.platform == "linux"):
        return InputError(f"the window cannot start, because Qt does not load: {fault}. {_WITHOUT_A_WINDOW}")
    debian, fedora = (" ".join(dict.fromkeys(known[name][column] for name in missing)) for column in (0, 1))
    return InputError(
        f"the window needs system libraries that are missing ({', '.join(missing)}). Install them with\n"
        f"  sudo apt install {debian}    (Debian, Ubuntu)\n  sudo dnf install {fedora}    (Fedora)\n"
        f"{_WITHOUT_A_WINDOW}"
    )


def check_display() -> None:
    """Raise `InputError` if Qt would abort for want of a display or of a library."""
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if sys.platform != "linux" or platform not in ("", "xcb"):
        return
    if os.environ.get("WAYLAND_DISPLAY") and not platform:
        return
    if not os.environ.get("DISPLAY"):
        raise InputError(f"there is no display to open the window on. {_WITHOUT_A_WINDOW}")
    spec = find_spec("PySide6")
    plugin = Path(spec.origin).parent / "Qt/plugins/platforms/libqxcb.so" if spec and spec.origin else None
    if plugin is not None and plugin.exists():
        try:
            ctypes.CDLL(str(plugin))
        except OSError as fault:
            raise lacking_libraries(fault) from fault
    if not _display_answers():
        raise InputError(f"the display {os.environ['DISPLAY']} does not answer. {_WITHOUT_A_WINDOW}")


def _display_answers() -> bool:
    if not _loads("libxcb.so.1"):
        return True  # Qt may bring its own
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # It stays open: a server that loses its last client resets, and would then refuse Qt.
    return not xcb.xcb_connection_has_error(connection)
