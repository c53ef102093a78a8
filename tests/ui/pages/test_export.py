from PySide6.QtCore import Qt

from tests.ui.surveys import write_readings


def test_the_chosen_outputs_are_written_and_an_edit_makes_them_old(user, window, small):
    page = user.go("export")
    user.click("Workbook")
    page.grids.item(page.grids.names.index("free_air_anomaly")).setCheckState(Qt.CheckState.Checked)
    user.click("Export")
    user.settle()
    written = {path.name for path in (small.parent / "results" / "small").iterdir()}
    assert {"stations.csv", "report.html", "tables.xlsx"} <= written
    assert any(name.endswith(".tif") for name in written)
    assert window.side_bar.statuses["export"] == "done"
    window.document.undo()
    assert "The project has changed since these files were written." in user.texts()
    assert window.side_bar.statuses["export"] == "empty"


def test_results_of_an_input_that_has_just_changed_are_not_exported(user, window, small):
    user.go("export")
    window.watch.timer.stop()
    write_readings(small.parent / "book.csv", blunder=1.0)
    user.expect("OK")
    user.click("Export")
    user.settle()
    assert "has just changed" in user.messages[0]
    assert not (small.parent / "results").exists()


def test_a_batch_carries_on_past_a_bad_project(user, small, tmp_path):
    (tmp_path / "bad.gravred").write_text("format = 1\nradius = 3\n")
    page = user.go("export")
    page.tabs.setCurrentWidget(page.batch)
    user.will_choose(tmp_path / "bad.gravred", small)
    user.click("Add projects…")
    user.will_choose(tmp_path / "out")
    user.click("Folder…")
    user.click("Run the batch")
    user.settle()
    assert "Exported 1 of 2 projects." in user.texts()
    assert "line 2" in page.batch.projects.topLevelItem(0).text(1)
    assert (tmp_path / "out" / "small" / "report.html").exists()
