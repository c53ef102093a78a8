"""The menus and their shortcuts."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from gravred.project.samples import list_samples
from gravred_ui.pages.registry import PAGES
from gravred_ui.preferences import preferences, recent_projects
from gravred_ui.shell import about
from gravred_ui.shell.all_settings import show_all_settings
from gravred_ui.theme import THEMES
from gravred_ui.widgets.basics import literal

if TYPE_CHECKING:
    from gravred_ui.shell.window import MainWindow


class Menus(QObject):
    """Builds a window's menus. `commands` holds their items by name."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        self.commands: dict[str, QAction] = {}
        self._file_menu(window.menuBar().addMenu("&File"))
        self._edit_menu(window.menuBar().addMenu("&Edit"))
        self._view_menu(window.menuBar().addMenu("&View"))
        menu = window.menuBar().addMenu("&Help")
        self._add(menu, "keys", "&Mouse and keys", partial(about.show_keys, window), "F1")
        self._add(menu, "log", "Open the &log's folder", about.open_log_folder)
        self._add(menu, "about", "&About gravred", partial(about.show_about, window))
        window.document.results_changed.connect(self._enable)
        self._enable()

    def _add(self, menu: QMenu, name: str, text: str, call: Callable[[], object], *keys: str) -> QAction:
        action = self.commands[name] = menu.addAction(text)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.triggered.connect(lambda: self._run(call))
        return action

    def _run(self, call: Callable[[], object]) -> None:
        self._window.finish_typing()
        call()

    def _file_menu(self, menu: QMenu) -> None:
        window, files = self._window, self._window.files
        self._add(menu, "new", "&New project", files.new, "Ctrl+N")
        self._add(menu, "open", "&Open…", files.choose_and_open, "Ctrl+O")
        self._recent = menu.addMenu("Open &recent")
        self._recent.aboutToShow.connect(self._list_recent)
        samples = menu.addMenu("Open a sa&mple")
        for name in list_samples():
            self._add(samples, f"sample {name}", literal(name.capitalize()), partial(files.open_sample, name))
        menu.addSeparator()
        self._add(menu, "add", "&Add files…", window.add_files, "Ctrl+I")
        self._add(menu, "add tiles", "Add a &folder of DEM tiles…", window.importer.add_tiles)
        self._add(menu, "locate", "&Locate moved files…", files.locate)
        menu.addSeparator()
        self._add(menu, "save", "&Save", files.save, "Ctrl+S")
        self._add(menu, "save as", "Sa&ve as…", files.save_as, "Ctrl+Shift+S")
        self._add(menu, "pack", "&Pack with its inputs…", files.pack)
        self._add(menu, "export", "&Export…", partial(window.show_page, "export"), "Ctrl+E")
        menu.addSeparator()
        self._add(menu, "quit", "&Quit", window.close, "Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)

    def _edit_menu(self, menu: QMenu) -> None:
        document = self._window.document
        self._add(menu, "undo", "", partial(self._step, -1), "Ctrl+Z")
        self._add(menu, "redo", "", partial(self._step, 1), "Ctrl+Shift+Z", "Ctrl+Y")
        menu.addSeparator()
        self._add(
            menu, "deselect", "Choose &no station", partial(document.selection.choose, ()), "Ctrl+Shift+A"
        )
        self._add(menu, "recompute", "Re&compute", document.recompute, "F5")
        menu.addSeparator()
        settings = self._add(
            menu, "settings", "All &settings…", partial(show_all_settings, self._window), "Ctrl+,"
        )
        settings.setMenuRole(QAction.MenuRole.NoRole)

    def _view_menu(self, menu: QMenu) -> None:
        window = self._window
        for number, entry in enumerate(PAGES, 1):
            self._add(
                menu, f"page {entry.key}", entry.title, partial(window.show_page, entry.key), f"Ctrl+{number}"
            )
        menu.addSeparator()
        self._add(menu, "notices", "&Notices", window.toggle_notices, "Ctrl+L").setCheckable(True)
        themes, group = menu.addMenu("&Theme"), QActionGroup(self)
        for name in THEMES:
            text = "As the &system" if name == "system" else f"&{name.capitalize()}"
            action = self._add(themes, f"theme {name}", text, partial(window.set_theme, name))
            action.setCheckable(True)
            action.setChecked(name == preferences().value("theme", "system"))
            group.addAction(action)

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in recent_projects():
            self._recent.addAction(literal(str(path)), partial(self._window.open_project, path))
        if self._recent.isEmpty():
            self._recent.addAction("None yet").setEnabled(False)

    def _step(self, direction: int) -> None:
        """An edit may be undone on another page than it was made on, so say which it was."""
        document = self._window.document
        if direction < 0:
            self._window.say(f"Undone: {document.history.undo_name}")
            document.undo()
        else:
            self._window.say(f"Redone: {document.history.redo_name}")
            document.redo()

    def _enable(self) -> None:
        document = self._window.document
        for command, name in (("undo", document.history.undo_name), ("redo", document.history.redo_name)):
            self.commands[command].setText(
                f"&{command.capitalize()} {literal(name[:1].lower() + name[1:])}".strip()
            )
            self.commands[command].setEnabled(bool(name))
        self.commands["pack"].setEnabled(bool(document.settings.readings or document.settings.stations))
