import errno
import json
import os
from pathlib import Path
from threading import Event

import pytest

from gravred.errors import Cancelled, InputError
from gravred.export import publishing
from gravred.export.publishing import MANIFEST, publish
from gravred.progress import Progress
from tests.export.projects import snapshot

OLD = {"stations.csv": b"old", "grid.tif": b"old grid", "report.html": b"old report"}
NEW = {"stations.csv": b"new", "stations.gpkg": b"new points", "report.html": b"new report"}


@pytest.fixture
def folder(tmp_path):
    publish(OLD, tmp_path / "out")
    (tmp_path / "out" / "notes.txt").write_bytes(b"mine")
    return tmp_path / "out"


def visible(folder):
    return {name: content for name, content in snapshot(folder).items() if not name.startswith(".")}


def failing_at(number, function, error):
    calls = []

    def call(*arguments):
        calls.append(arguments)
        if len(calls) == number:
            raise error
        return function(*arguments)

    return call


def test_stale_outputs_go_and_other_files_stay(folder):
    assert publish(NEW, folder) == []
    assert visible(folder) == {**NEW, "notes.txt": b"mine"}
    assert [path.name for path in folder.glob(".*")] == [MANIFEST]


@pytest.mark.parametrize("name", ["stations.csv", "grid.tif", "stations.gpkg"])
def test_a_file_that_gravred_did_not_write_is_kept_under_another_name(folder, name):
    (folder / name).write_bytes(b"edited")
    (notice,) = publish(NEW, folder)
    kept = name.replace(".", ".kept-1.")
    assert visible(folder) == {**NEW, "notes.txt": b"mine", kept: b"edited"}
    assert kept in notice.message


@pytest.mark.parametrize("number", range(1, 5))
def test_a_full_disk_changes_nothing(folder, monkeypatch, number):
    before = snapshot(folder)
    monkeypatch.setattr(os, "fsync", failing_at(number, os.fsync, OSError(errno.ENOSPC, "No space left")))
    with pytest.raises(InputError, match="No space left"):
        publish(NEW, folder)
    assert snapshot(folder) == before


@pytest.mark.parametrize("number", range(1, 9))
@pytest.mark.parametrize("error", [PermissionError(errno.EACCES, "In use"), KeyboardInterrupt()])
def test_a_file_held_open_or_an_interrupt_changes_nothing(folder, monkeypatch, number, error):
    (folder / "stations.csv").write_bytes(b"edited")
    before = snapshot(folder)
    monkeypatch.setattr(Path, "replace", failing_at(number, Path.replace, error))
    with pytest.raises(InputError if isinstance(error, OSError) else KeyboardInterrupt):
        publish(NEW, folder)
    assert snapshot(folder) == before


def test_old_and_new_never_stand_side_by_side(folder, monkeypatch):
    seen, replace = [], Path.replace

    def watched(source, target):
        replace(source, target)
        seen.append({content[:3] for name, content in visible(folder).items() if name != "notes.txt"})

    monkeypatch.setattr(Path, "replace", watched)
    publish(NEW, folder)
    assert len(seen) == 8
    assert {b"old", b"new"} not in seen


def test_earlier_outputs_survive_when_they_cannot_be_put_back(folder, monkeypatch):
    replace = Path.replace

    def one_way(source, target):
        if target.parent == folder:
            raise OSError(errno.EIO, "Input/output error")
        replace(source, target)

    monkeypatch.setattr(Path, "replace", one_way)
    with pytest.raises(InputError, match="earlier outputs are left") as refusal:
        publish(NEW, folder)
    assert set(OLD.values()) <= set(snapshot(Path(refusal.value.path)).values())


def test_a_read_only_folder_is_one_message(folder, monkeypatch):
    before = snapshot(folder)
    monkeypatch.setattr(
        Path, "mkdir", lambda *_, **__: failing_at(1, None, OSError(errno.EROFS, "Read-only"))()
    )
    with pytest.raises(InputError, match="cannot write into it: Read-only"):
        publish(NEW, folder)
    assert snapshot(folder) == before


def test_a_cancel_leaves_not_even_a_folder(tmp_path):
    cancel = Event()
    with pytest.raises(Cancelled):
        publish(NEW, tmp_path / "a" / "b", progress=Progress(lambda *_: cancel.set(), cancel))
    assert snapshot(tmp_path) == {}


def test_an_input_is_neither_replaced_nor_cleared_away(folder):
    with pytest.raises(InputError, match="one of the inputs"):
        publish(NEW, folder, [folder / "stations.csv"])
    publish(NEW, folder, [folder / "grid.tif"])
    assert (folder / "grid.tif").read_bytes() == b"old grid"


@pytest.mark.parametrize(
    ("obstacle", "cause"), [("stations.gpkg", "folder"), ("stations.gpkg-wal", "open in a GIS")]
)
def test_obstacles_are_named(folder, obstacle, cause):
    if "wal" in obstacle:
        publish(NEW, folder)
    (folder / obstacle).mkdir()
    before = snapshot(folder)
    with pytest.raises(InputError, match=cause):
        publish(NEW, folder)
    assert snapshot(folder) == before


@pytest.mark.parametrize("damage", [b"", b"\xff{", b"[1]", None])
def test_a_damaged_manifest_loses_nothing(folder, damage):
    outside = folder.parent / "outside.txt"
    outside.write_bytes(b"mine")
    listing = json.dumps({"../outside.txt": publishing.checksum(outside)}).encode()
    (folder / MANIFEST).write_bytes(listing if damage is None else damage)
    publish(NEW, folder)
    assert outside.exists()
    assert {*OLD.values(), *NEW.values()} <= set(visible(folder).values())


def test_what_a_killed_export_left_is_cleared(folder):
    left = folder / ".gravred-partial-0"
    left.mkdir()
    os.utime(left, (0, 0))
    publish(NEW, folder)
    assert not left.exists()
