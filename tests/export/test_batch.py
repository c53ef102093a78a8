from pathlib import Path
from threading import Event

import pytest

from gravred.errors import Cancelled
from gravred.export import batch
from gravred.export.batch import export_folders, run_projects
from gravred.progress import Progress
from tests.export.projects import UNPLACED, make_project


def test_an_unexpected_fault_stops_only_its_project(tmp_path, monkeypatch):
    export = batch.export_results
    monkeypatch.setattr(
        batch, "export_results", lambda *given, **more: 1 / 0 if given[2] == "a" else export(*given, **more)
    )
    first, second = run_projects([make_project(tmp_path, name=name) for name in "ab"])
    assert first.export is None
    assert "ZeroDivisionError" in first.error
    assert second.export.report == tmp_path / "results" / "b" / "report.html"


def test_folders_are_distinct_and_inside():
    names = ["a/day.gravred", "b/DAY.gravred", "day-2.gravred", "...gravred"]
    folders = export_folders([Path(name) for name in names], Path("out"))
    assert [folder.as_posix() for folder in folders] == ["out/day", "out/DAY-3", "out/day-2", "out/project"]
    assert [folder.name for folder in export_folders([Path(name) for name in names[:2]])] == ["day", "DAY"]


def test_a_project_named_twice_runs_once(tmp_path):
    path = make_project(tmp_path)
    assert len(run_projects([path, tmp_path / ".." / tmp_path.name / path.name])) == 1


def test_another_projects_input_is_not_replaced(tmp_path):
    paths = [make_project(tmp_path / "one", name="a"), make_project(tmp_path / "a", name="b")]
    first, second = run_projects(paths, tmp_path)
    assert "one of the inputs" in first.error
    assert second.error is None
    assert (tmp_path / "a" / "stations.csv").read_text() == UNPLACED


def test_progress_rises_names_the_project_and_cancels(tmp_path):
    seen, cancel = [], Event()
    progress = Progress(lambda done, label: seen.append((round(done, 9), label)), cancel)
    with pytest.raises(Cancelled):
        run_projects(
            [make_project(tmp_path, name=name) for name in "ab"], None, progress, lambda _: cancel.set()
        )
    assert [done for done, _ in seen] == sorted(done for done, _ in seen)
    assert all(label.startswith("a: ") for _, label in seen)
    assert [path.name for path in (tmp_path / "results").iterdir()] == ["a"]
