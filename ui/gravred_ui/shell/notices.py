"""The one list of errors and notices. Each leads to what it is about."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QListWidget,
    QListWidgetItem,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from gravred.notices import Notice, counted, without_flags
from gravred.project.results import STEPS, Results, Step
from gravred_ui.pages.registry import entry_for_step
from gravred_ui.state.document import Document
from gravred_ui.widgets.dialogs import sentence
from gravred_ui.widgets.marks import status_icon
from gravred_ui.widgets.veil import as_result

ERROR = "error"
"""The code of a notice that stands for a step's failure."""
_BESIDE_THE_TEXT = 64
"""Pixels for the mark, the margins and the scroll bar."""
_WRAP = int(Qt.TextFlag.TextWordWrap)


def findings(results: Results) -> list[tuple[Step, Notice]]:
    """Errors, then warnings, then remarks; each once, and in the order of the steps."""
    steps: dict[Notice, Step] = {
        Notice(ERROR, error.cause, path=error.path, line=error.line): step
        for step, error in results.errors.items()
    }
    for level in ("warning", "info"):
        for step in STEPS:
            for notice in results.notices.get(step, ()):
                if notice.level == level:
                    steps.setdefault(notice, step)
    return [(step, notice) for notice, step in steps.items()]


def _mark(notice: Notice) -> str:
    return ERROR if notice.code == ERROR else "attention" if notice.level == "warning" else "info"


class _Wrapped(QStyledItemDelegate):
    """Qt measures a row without its padding and the scroll bar, and then cuts off the last words."""

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        view = self.parent()
        assert isinstance(view, QListWidget)
        room = QRect(0, 0, max(view.width() - _BESIDE_THE_TEXT, 100), 0)
        return QSize(room.width(), 6 + view.fontMetrics().boundingRect(room, _WRAP, index.data()).height())


class NoticeList(QListWidget):
    """The findings of the current results."""

    chosen = Signal(str, object)
    """The key of a page, and the notice."""
    counts_changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setWordWrap(True)
        self.setSpacing(2)
        self.setIconSize(QSize(15, 15))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.setAccessibleName("Notices")
        self._document = document
        self.findings: list[tuple[Step, Notice]] = []
        self._whole = True
        self.setItemDelegate(_Wrapped(self))
        copy = QAction("Copy all", self, shortcutContext=Qt.ShortcutContext.WidgetShortcut)
        copy.setShortcuts(QKeySequence.StandardKey.Copy)
        copy.triggered.connect(self._copy)
        self.addAction(copy)
        self.itemClicked.connect(self._choose)
        self.itemActivated.connect(self._choose)
        document.results_changed.connect(self.refresh)
        as_result(self)
        self.refresh(afresh=True)

    def refresh(self, *, afresh: bool = False) -> None:
        """List the findings, if they have changed."""
        results = self._document.current_results("network") or self._document.results
        found, whole = findings(results), not results.pending
        if found == self.findings and (found or whole == self._whole) and not afresh:
            return
        self.findings, self._whole = found, whole
        self.clear()
        for step, notice in found:
            brief = replace(notice, path=notice.path and Path(notice.path).name)
            # Only an error starts in lower case; a notice may start with a user's name.
            words = sentence(str(brief)) if notice.code == ERROR else without_flags(str(brief))
            text = f"{entry_for_step(step).title}  ·  {words}"
            QListWidgetItem(status_icon(_mark(notice)), text, self)
        if not found:
            words = "Nothing to report." if whole else "Nothing to report so far."
            QListWidgetItem(words, self).setFlags(Qt.ItemFlag.NoItemFlags)
        self.counts_changed.emit()

    def tally(self) -> tuple[str, str]:
        """The gravest mark, and the numbers in words."""
        marks = [_mark(notice) for _, notice in self.findings]
        nouns = {ERROR: "error", "attention": "warning", "info": "remark"}
        words = [counted(marks.count(mark), noun) for mark, noun in nouns.items() if mark in marks]
        return (marks[0], ", ".join(words)) if marks else ("empty", "No notices")

    def _choose(self, item: QListWidgetItem) -> None:
        if self.findings:
            step, notice = self.findings[self.row(item)]
            about_a_reading = notice.meter is not None and notice.time is not None
            self.chosen.emit("readings" if about_a_reading else entry_for_step(step).key, notice)

    def _copy(self) -> None:
        QApplication.clipboard().setText("\n".join(str(notice) for _, notice in self.findings))
