"""Questions, messages and file dialogs, all in plain text."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QDialog, QFileDialog, QMessageBox, QWidget

from gravred.notices import without_flags
from gravred_ui.preferences import last_folder, remember_folder

ANY_FILE = "All files (*)"


def run_dialog(dialog: QDialog) -> bool:
    """Show a dialog until it is closed, and say whether it was accepted. It is deleted soon after."""
    accepted = dialog.exec() == QDialog.DialogCode.Accepted
    dialog.deleteLater()
    return accepted


def ask(parent: QWidget | None, title: str, text: str, answers: Sequence[str], details: str = "") -> str:
    """The answer that was chosen. Enter gives the first, and Escape the last."""
    box = QMessageBox(parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setWindowTitle(title)
    box.setText(text)
    box.setDetailedText(details)
    roles = QMessageBox.ButtonRole
    buttons = [
        box.addButton(answer, {len(answers) - 1: roles.RejectRole, 0: roles.AcceptRole}.get(n, roles.NoRole))
        for n, answer in enumerate(answers)
    ]
    buttons[0].setProperty("role", "primary")
    box.style().polish(buttons[0])
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    run_dialog(box)
    return dict(zip(buttons, answers, strict=True)).get(box.clickedButton(), answers[-1])  # type: ignore[call-overload]


def tell(parent: QWidget | None, title: str, text: str) -> None:
    """Show a message."""
    ask(parent, title, sentence(text), ["OK"])


def sentence(text: str) -> str:
    """A message made for the window: it stands alone, and drops the command line's flags in brackets."""
    text = without_flags(text)
    first = text.split(" ", 1)[0]
    return text[:1].upper() + text[1:] if first.isalpha() and first != "gravred" else text


def choose_files(parent: QWidget, title: str, kinds: str = ANY_FILE) -> list[Path]:
    """Existing files; none if the user gives up."""
    paths = [Path(name) for name in QFileDialog.getOpenFileNames(parent, title, str(last_folder()), kinds)[0]]
    return [_remembered(path) for path in paths]


def choose_file(parent: QWidget, title: str, kinds: str = ANY_FILE) -> Path | None:
    """One existing file."""
    name = QFileDialog.getOpenFileName(parent, title, str(last_folder()), kinds)[0]
    return _remembered(Path(name)) if name else None


def choose_folder(parent: QWidget, title: str) -> Path | None:
    """A folder, which the user may make in the dialog."""
    name = QFileDialog.getExistingDirectory(parent, title, str(last_folder()))
    return Path(name) if name else None


def choose_new_file(parent: QWidget, title: str, suggestion: str | Path, kind: str) -> Path | None:
    """Where to write a file. It always gets the suggestion's ending."""
    start = last_folder() / suggestion
    name = QFileDialog.getSaveFileName(parent, title, str(start), f"{kind} (*{start.suffix})")[0]
    if not name:
        return None
    path = Path(name)
    if path.suffix.casefold() != start.suffix:
        path = path.with_name(path.name + start.suffix)
        # The dialog has asked only about the name as typed.
        question = f"{path.name} exists already. Replace it?"
        if path.exists() and ask(parent, title, question, ["Replace", "Cancel"]) != "Replace":
            return None
    return _remembered(path)


def open_outside(path: Path) -> None:
    """Have the system open a file or a folder."""
    QDesktopServices.openUrl(QUrl.fromLocalFile(path))


def _remembered(path: Path) -> Path:
    remember_folder(path.parent)
    return path
