import os
import shutil
import subprocess
import sys

import pytest

from gravred.project.file import open_project
from gravred.project.paths import input_paths
from gravred_ui.preferences import recent_projects, state_folder
from gravred_ui.state.autosave import abandoned_work
from tests.ui.surveys import VISITS, write_readings

DIES_WITH_UNSAVED_WORK = """
import os, sys
from PySide6.QtCore import QCoreApplication
from gravred.project.file import open_project
from gravred_ui.state import document, autosave
application = QCoreApplication([])
document.Document._compute = lambda self: None
one = document.Document()
keeper = autosave.Autosave(one)
keeper.timer.setInterval(1)
keeper.timer.timeout.connect(lambda: os._exit(9))
one.load(open_project(sys.argv[1]))
one.change("Edit", ("survey", "tares"), [{"meter": "M1", "time": "2024-05-14T09:00:00Z"}])
application.exec()
"""


def rename(window, name):
    window.document.change("Rename", ("name",), name)


@pytest.mark.parametrize(
    ("answer", "closes", "saved"), [("Save", True, "New"), ("Discard", True, ""), ("Cancel", False, "")]
)
def test_closing_asks(user, window, small, answer, closes, saved):
    rename(window, "New")
    window.files.autosave.write()
    user.expect(answer)
    assert window.close() is closes
    assert open_project(small).settings.name == saved
    assert window.files.autosave.path.exists() is not closes


def test_saving_takes_what_is_still_being_typed(user, window, small):
    line = user.editor("author").line
    line.setFocus()
    line.insert("Ann")
    window.run_command("save")
    assert open_project(small).settings.author == "Ann"
    assert not window.isWindowModified()


def test_work_is_recovered_after_a_kill(user, window, small):
    assert subprocess.run([sys.executable, "-c", DIES_WITH_UNSAVED_WORK, small]).returncode == 9
    (state_folder() / "autosave" / "damaged.json").write_text("{")
    window.files.new()
    user.expect("Later", "Recover")
    window.files.offer_recovery()
    assert not window.document.modified
    window.files.offer_recovery()
    assert window.document.file.path == small
    assert len(window.document.settings.survey.tares) == 1
    assert not abandoned_work()  # the recovered work is this window's now
    assert window.files.autosave.path.exists()
    window.run_command("save")
    assert len(open_project(small).settings.survey.tares) == 1
    assert not window.files.autosave.path.exists()


def test_an_autosave_that_cannot_be_written_is_said(user, window, small):
    window.files.autosave.path.parent.write_text("a file in the folder's place")
    rename(window, "New")
    assert not window.files.autosave.write()
    assert "save it soon" in window.status.remark.text()


def test_two_windows_on_one_project_lose_nothing(user, window, small, new_window):
    other = new_window()
    other.open_project(small)
    rename(other, "Theirs")
    other.run_command("save")
    rename(window, "Ours")
    user.expect("Cancel")
    assert not window.files.save()
    user.expect("Save as…")
    user.will_choose(small.with_name("ours"))
    assert window.files.save()
    assert open_project(small).settings.name == "Theirs"
    assert open_project(small.with_name("ours.gravred")).settings.name == "Ours"


def test_a_failed_save_keeps_the_work_and_offers_another_place(user, window, small):
    rename(window, "New")
    user.will_choose(small.parent / "book.csv" / "inside a file.gravred")
    user.expect("Cancel")
    assert not window.files.save_as()
    assert "cannot write it" in user.messages[0]
    assert window.document.modified
    assert window.document.file.path == small


def test_a_project_that_cannot_be_read_leaves_the_open_one(user, window, small, tmp_path):
    (tmp_path / "newer.gravred").write_text("format = 99\n")
    user.expect("OK")
    window.open_project(tmp_path / "newer.gravred")
    assert "newer.gravred" in user.messages[0]
    assert recent_projects() == [small] == [window.document.file.path]


def test_moved_inputs_are_found_from_one_of_them(user, window, small, tmp_path):
    moved = tmp_path / "elsewhere"
    moved.mkdir()
    for path in input_paths(window.document.settings):
        shutil.move(path, moved)
    window.watch.check()
    user.settle()
    assert window.side_bar.statuses["readings"] == "attention"
    assert window.document.results.network is None
    user.will_choose(moved / "book.csv")
    user.click("Locate missing files…")
    user.settle()
    assert {os.path.split(path)[0] for path in input_paths(window.document.settings)} == {str(moved)}
    assert not window.document.results.errors


def test_a_longer_dump_is_noticed(user, window, small):
    write_readings(small.parent / "book.csv", visits=[*VISITS, "B"])
    window.watch.check()
    user.settle()
    assert len(window.document.results.readings) == 28
    assert "book.csv" in window.status.remark.text()
    assert not window.document.modified


def test_a_sample_never_replaces_an_edited_copy(user, window):
    user.click("Slovakia")
    first = window.document.file.path
    rename(window, "Mine")
    window.run_command("save")
    user.click("Slovakia")
    assert window.document.file.path != first
    assert open_project(first).settings.name == "Mine"


def test_packing_makes_a_folder_that_opens(user, window, small, tmp_path):
    user.will_choose(tmp_path)
    user.expect("OK")
    window.run_command("pack")
    user.settle()
    packed = open_project(tmp_path / "small" / "small.gravred").settings
    assert [path.startswith(str(tmp_path / "small")) for path in input_paths(packed)] == [True, True]
