"""The main window: a side bar, the page in view, the notices and the status bar."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from PySide6.QtCore import QByteArray, QEvent, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QMainWindow, QSplitter, QStackedWidget

from gravred.notices import Notice
from gravred.progress import Progress
from gravred_ui.importing.importer import Importer
from gravred_ui.pages.base import Page
from gravred_ui.pages.registry import PAGES, PageEntry
from gravred_ui.preferences import preferences
from gravred_ui.shell.files import ProjectFiles
from gravred_ui.shell.menus import Menus
from gravred_ui.shell.notices import ERROR, NoticeList
from gravred_ui.shell.sidebar import SideBar
from gravred_ui.shell.status import StatusBar
from gravred_ui.state.document import Document
from gravred_ui.state.places import Place
from gravred_ui.state.warmup import is_warm
from gravred_ui.state.watch import InputWatch
from gravred_ui.theme import apply_theme
from gravred_ui.widgets import dialogs
from gravred_ui.widgets.basics import button, framed, label, row, split, stack
from gravred_ui.widgets.marks import status_icon
from gravred_ui.widgets.veil import veil_results

LAPTOP = (1366, 705)
"""What a screen of 1366 x 768 leaves, after a title bar and a task bar."""


class MainWindow(QMainWindow):
    """One project. It is the `Shell` of its pages."""

    def __init__(self, *, remembers: bool = True) -> None:
        """Without `remembers`, the layout is neither restored nor kept."""
        super().__init__()
        self.setAcceptDrops(True)
        self._remembers = remembers
        self._notices_offered = False
        """The list opens by itself at a project's first warning, and then stays as the user leaves it."""
        self._notices_asked = False
        """Whether the user has opened the list. If not, it closes with its project."""
        self.document = Document(self)
        self.pages: dict[str, Page] = {}
        self.status = StatusBar(self.document)
        self.side_bar = SideBar(self.document)
        self.notices = NoticeList(self.document)
        self.files = ProjectFiles(self)
        self.importer = Importer(self)
        self.watch = InputWatch(self.document)
        self.menus = Menus(self)
        self._loading = label("Loading…", "muted")
        self._loading.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._stack = QStackedWidget()
        self._stack.addWidget(self._loading)
        hide = button("✕", self.toggle_notices, "Hide the list of notices (Ctrl+L).", "link")
        self._notice_frame = framed(row(14, (self.notices, 1), stack(hide, None), 2, spacing=0))
        self._notice_frame.setContentsMargins(0, 0, 0, 6)
        work = split("notices", (self._stack, 540), (self._notice_frame, 120), vertical=True)
        self.setCentralWidget(framed(row(self.side_bar, (work, 1), spacing=0)))
        self.setStatusBar(self.status)
        self._veiling = QTimer(self, singleShot=True, interval=300)
        self._connect()
        self._restore(work)
        self.show_page("start")
        self.document.jobs.worker(self).start(_import_pages, lambda _: self._show_chosen_page())

    def _connect(self) -> None:
        self.side_bar.currentRowChanged.connect(self._show_chosen_page)
        self.notices.chosen.connect(self.reveal)
        self.notices.counts_changed.connect(self._count_notices)
        self.status.notices.clicked.connect(self.toggle_notices)
        self.watch.noticed.connect(self.say)
        self.document.replaced.connect(self._reset_notices)
        self.document.settings_changed.connect(self._retitle)
        self.document.file_changed.connect(self._retitle)
        self.document.results_changed.connect(self._mark_stale_notices)
        self.document.jobs.refused.connect(lambda text: dialogs.tell(self, "This cannot be done", text))
        self._veiling.timeout.connect(self._veil_notices)
        self._count_notices()
        self._retitle()

    @property
    def page(self) -> Page | None:
        """The page in view; None while the libraries load."""
        shown = self._stack.currentWidget()
        return shown if isinstance(shown, Page) else None

    def show_page(self, key: str) -> None:
        """Go to a page of the registry."""
        self.side_bar.setCurrentRow([entry.key for entry in PAGES].index(key))

    def add_files(self, paths: Sequence[Path] = (), kind: str | None = None) -> None:
        """Import files, asking for them if none are given."""
        self.importer.add(paths or dialogs.choose_files(self, "Add files to the project"), kind)

    def edit_input(self, place: Place) -> None:
        """Ask how the input at a place in the settings is to be read."""
        self.importer.edit(place)

    def run_command(self, name: str) -> None:
        """Do what a menu item does."""
        self.menus.commands[name].trigger()

    def open_project(self, path: Path) -> None:
        """Open a project in place of this one."""
        self.files.open(path)

    def open_sample(self, name: str) -> None:
        """Write a sample, and open it."""
        self.files.open_sample(name)

    def say(self, text: str) -> None:
        """Show a passing remark in the status bar."""
        self.status.say(text)

    def finish_typing(self) -> None:
        """Take what is half typed in a field, which a shortcut or closing would otherwise leave behind."""
        typing = self.focusWidget()
        if isinstance(typing, QLineEdit) and typing.isModified():
            typing.editingFinished.emit()
            typing.clearFocus()

    def toggle_notices(self) -> None:
        """Show or hide the list of notices."""
        self._notices_asked = self._notice_frame.isHidden()
        self._show_notices(self._notices_asked)

    def set_theme(self, name: str) -> None:
        """Change the theme, and draw everything in its colours."""
        if self._remembers:
            preferences().setValue("theme", name)
        apply_theme(name)
        self.side_bar.refresh(afresh=True)
        self.notices.refresh(afresh=True)
        for page in self.pages.values():
            page.redraw()

    def _show_chosen_page(self) -> None:
        entry = PAGES[self.side_bar.currentRow()]
        if entry.key not in self.pages and (is_warm() or entry is PAGES[0]):
            self.pages[entry.key] = page = _page_class(entry)(self.document, self)
            self._stack.addWidget(page)
            for splitter in page.findChildren(QSplitter):
                self._restore_division(splitter)
        self._stack.setCurrentWidget(self.pages.get(entry.key, self._loading))

    def reveal(self, key: str, notice: Notice) -> None:
        """Go to a page, and to a notice's subject on it. For a missing file, ask where it is."""
        if notice.code == ERROR and notice.path is not None and not Path(notice.path).exists():
            self.files.locate()
            return
        if notice.stations:
            self.document.selection.choose(notice.stations)
        self.show_page(key)
        if self.page is not None:
            self.page.catch_up()
            if self.page.results is not None:
                self.page.reveal(notice)

    def _show_notices(self, shown: bool) -> None:
        self._notice_frame.setVisible(shown)
        self.menus.commands["notices"].setChecked(shown)

    def _reset_notices(self) -> None:
        self._notices_offered = False
        self._show_notices(self._notices_asked)

    def _count_notices(self) -> None:
        mark, words = self.notices.tally()
        self.status.notices.setIcon(status_icon(mark))
        self.status.notices.setText(words)
        if not self._notices_offered and any(
            n.level == "warning" and n.code != ERROR for _, n in self.notices.findings
        ):
            self._notices_offered = True
            self._show_notices(True)

    def _mark_stale_notices(self) -> None:
        if self.document.current_results("network") is not None:  # the list then holds only current findings
            self._veiling.stop()
            veil_results(self._notice_frame, "")
        elif self.document.state == "stopped":
            self._veil_notices()
        elif not self._veiling.isActive():
            self._veiling.start()

    def _veil_notices(self) -> None:
        veil_results(
            self._notice_frame, "Out of date" if self.document.state == "stopped" else "Recomputing…"
        )

    def _retitle(self) -> None:
        self.setWindowTitle(f"{self.document.title.replace('[*]', '[*][*]')}[*] – gravred")
        self.setWindowModified(self.document.modified)

    def _restore(self, work: QSplitter) -> None:
        self.setMinimumSize(900, 540)
        room = self.screen().availableGeometry().size()
        self.resize(min(1500, room.width()), min(900, room.height() - 30))
        geometry = preferences().value("geometry") if self._remembers else None
        if isinstance(geometry, QByteArray):
            self.restoreGeometry(geometry)
        self._restore_division(work)
        self._notices_asked = self._remembers and preferences().value("notices", False, bool) is True
        self._show_notices(self._notices_asked)

    def _restore_division(self, splitter: QSplitter) -> None:
        state = preferences().value(f"divisions/{splitter.objectName()}") if self._remembers else None
        if isinstance(state, QByteArray) and splitter.objectName():
            splitter.restoreState(state)

    def _remember(self) -> None:
        kept = preferences()
        kept.setValue("geometry", self.saveGeometry())
        kept.setValue("notices", self._notices_asked)
        for splitter in self.findChildren(QSplitter):
            if splitter.objectName():
                kept.setValue(f"divisions/{splitter.objectName()}", splitter.saveState())

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.watch.check()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()) and not QApplication.activeModalWidget():
            event.setDropAction(Qt.DropAction.CopyAction)  # after a move, the sender would delete the file
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self.importer.add([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.files.may_leave():
            event.ignore()
            return
        if self._remembers:
            self._remember()
        self.watch.timer.stop()
        self.files.autosave.discard()
        self.document.jobs.shut_down(wait=0)
        event.accept()


def _import_pages(progress: Progress) -> None:
    for entry in PAGES:
        progress.check()
        _page_class(entry)


def _page_class(entry: PageEntry) -> type[Page]:
    module = import_module(f"gravred_ui.pages.{entry.key}")
    if not hasattr(module, entry.class_name):
        module = import_module(f"{module.__name__}.page")
    return getattr(module, entry.class_name)
