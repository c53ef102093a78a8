"""The light and the dark theme. Draw with `colours()`; pages are refreshed when it changes.

Widgets take their looks from the property `role`, which the helpers of `widgets.basics` set.
"""

from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication

THEMES = ("system", "light", "dark")
_FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Colours:
    """A theme's colours, as `#rrggbb`."""

    window: str
    base: str
    """Behind tables, plots and fields."""
    stripe: str
    side: str
    line: str
    edge: str
    text: str
    muted: str
    accent: str
    on_accent: str
    chosen: str
    """Behind a chosen row."""
    mark: str
    """The ring around a chosen point."""
    good: str
    warning: str
    error: str
    series: tuple[str, ...]
    """Okabe and Ito's colours, which colour-blind readers tell apart."""


LIGHT = Colours(
    window="#f4f5f7", base="#ffffff", stripe="#f7f8fa", side="#e7eaee", line="#d5d9df", edge="#aab1bb",
    text="#1b2027", muted="#565f6b", accent="#0b63a8", on_accent="#ffffff", chosen="#cfe3f6", mark="#d4127a",
    good="#00795a", warning="#a35a00", error="#b3261e",
    series=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
)  # fmt: skip
DARK = Colours(
    window="#22262c", base="#191c21", stripe="#1e2228", side="#15181c", line="#373d46", edge="#59616d",
    text="#e4e7eb", muted="#a0a9b5", accent="#62aeea", on_accent="#0c1a26", chosen="#27496a", mark="#ff6bb5",
    good="#45c9a0", warning="#f0b03f", error="#ff8a80",
    series=("#56b4e9", "#e69f00", "#2cc397", "#cc79a7", "#f0e442", "#f07b3a"),
)  # fmt: skip


def colours() -> Colours:
    """Those of the theme in force."""
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


def application_icon() -> QIcon:
    """gravred's icon."""
    return QIcon(str(_FOLDER / "icon.svg"))


def apply_theme(name: str) -> None:
    """Give the whole application one of `THEMES`."""
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    system_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    theme = DARK if name == "dark" or (name != "light" and system_dark) else LIGHT
    if not application.styleSheet():
        application.setStyle("Fusion")
    elif theme is colours():
        return
    application.setPalette(_palette(theme))
    sheet = Template((_FOLDER / "theme.qss").read_text("utf-8"))
    application.setStyleSheet(sheet.substitute(asdict(theme), tick=(_FOLDER / "tick.svg").as_posix()))


def _palette(theme: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.HighlightedText, role.ToolTipText)
    for colour, roles in (
        (theme.text, texts),
        (theme.base, (role.Base, role.ToolTipBase)),
        (theme.stripe, (role.AlternateBase,)),
        (theme.chosen, (role.Highlight,)),
        (theme.accent, (role.Link, role.Accent)),
        (theme.muted, (role.PlaceholderText,)),
    ):
        for one in roles:
            palette.setColor(one, QColor(colour))
    for one in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, one, QColor(theme.edge))
    return palette
