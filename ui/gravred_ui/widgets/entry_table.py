"""A table that is typed into while results keep arriving."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import QCompleter, QLineEdit, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from gravred_ui.state.selection import Selection
from gravred_ui.widgets.frame_model import Index
from gravred_ui.widgets.table import FrameTable


class EntryTable(FrameTable):
    """It completes words from `suggestions`, and a double click turns an editable yes into no."""

    def __init__(self, selection: Selection | None = None) -> None:
        super().__init__(selection)
        self.suggestions: Mapping[str, Sequence[str]] = {}
        self.setItemDelegate(_Typing(self))

    def edit(self, index: QModelIndex, *how: object) -> bool:  # type: ignore[override]
        if how and how[0] == self.EditTrigger.DoubleClicked:
            name = self.cells.names[index.column()]
            if name in self.cells.editable and self.cells.frame[name].dtype == bool:
                self.cells.enter([(index.row(), index.column(), "no" if index.data() == "yes" else "yes")])
                return False
        return bool(super().edit(index, *how))

    def closeEditor(self, editor: QWidget, hint: QStyledItemDelegate.EndEditHint) -> None:
        """Enter goes down a row, as in a spreadsheet."""
        super().closeEditor(editor, hint)
        below = self.currentIndex().siblingAtRow(self.currentIndex().row() + 1)
        if hint == QStyledItemDelegate.EndEditHint.SubmitModelCache and below.isValid():
            self.setCurrentIndex(below)


class _Typing(QStyledItemDelegate):
    def __init__(self, table: EntryTable) -> None:
        super().__init__(table)
        self._table = table

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        line = QLineEdit(parent)
        if words := self._table.suggestions.get(self._table.cells.names[index.column()]):
            completer = QCompleter(list(words), line)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            line.setCompleter(completer)
        return line

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        # The last cell's results come while the next is typed, and Qt would put the old value back.
        if not (isinstance(editor, QLineEdit) and editor.isModified()):
            super().setEditorData(editor, index)
