import errno
import os
import socket
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gravred import limits
from gravred.errors import InputError
from gravred.project.file import ChangedOnDisk, open_project, project_text, save_project
from gravred.project.parsing import parse_settings
from gravred.project.paths import input_paths, missing_inputs, relocate
from gravred.project.settings import Settings
from gravred.survey.options import Datum, Tare

BY_HAND = """\
format = 1
# Surveyed in May.
name = "Ridge"
stations = ["lists/stations.csv"]

[[readings]]
path = "day1.txt"  # the good day

[[readings]]
path = "day2.txt"  # rain

[reduction]
density = 2.4  # from cores
"""


@pytest.fixture
def opened(tmp_path):
    path = tmp_path / "Soroška tunel" / "hrebeň 1.gravred"
    path.parent.mkdir()
    path.write_text(BY_HAND, "utf-8")
    return open_project(path)


def with_density(settings, density):
    return settings.replace(reduction=settings.reduction.with_density(density))


def refusal(tmp_path, text):
    path = tmp_path / "bad.gravred"
    path.write_text(text, "utf-8")
    with pytest.raises(InputError) as refused:
        open_project(path)
    assert refused.value.path == str(path)
    return refused.value


def test_paths_start_at_the_project_and_densities_come_in_both_units(opened):
    assert opened.settings.stations[0].path == str(opened.path.parent / "lists" / "stations.csv")
    assert opened.settings.reduction.density == 2400


def test_an_edit_changes_only_its_own_line(opened):
    save_project(with_density(opened.settings, 2500), opened.path, opened)
    assert opened.path.read_text("utf-8") == BY_HAND.replace("2.4 ", "2500.0 ")


def test_removing_one_input_keeps_the_comment_of_the_other(opened):
    text = project_text(opened.settings.replace(readings=opened.settings.readings[1:]), opened.path, opened)
    assert ("# rain" in text, "# the good day" in text, "# from cores" in text) == (True, False, True)


def test_saving_elsewhere_keeps_the_inputs(opened, tmp_path):
    saved = save_project(opened.settings, tmp_path / "copies" / "copy.gravred", opened)
    assert open_project(saved.path).settings == opened.settings
    assert '"../Soroška tunel/day1.txt"' in saved.text
    assert "# Surveyed in May." in saved.text


NAMES = st.text(min_size=1, max_size=12)
NUMBERS = st.floats(-1000, 1000)
TIMES = st.datetimes(datetime(1990, 1, 1), datetime(2040, 1, 1), timezones=st.just(UTC))
EDITS = st.one_of(
    st.builds(lambda name: lambda s: s.replace(name=name), NAMES),
    st.builds(lambda name, height: lambda s: s.with_station(name, height=height), NAMES, NUMBERS),
    st.builds(lambda density: lambda s: with_density(s, density), st.floats(1000, 4000)),
    st.builds(
        lambda name, value: (
            lambda s: s.replace(survey=s.survey.replace(datums=(Datum(station=name, gravity=value),)))
        ),
        NAMES,
        NUMBERS,
    ),
    st.builds(
        lambda name, time: (
            lambda s: s.replace(
                survey=s.survey.replace(
                    tares=(Tare(meter=name, time=time),), switched_off={name: (time.isoformat(),)}
                )
            )
        ),
        NAMES,
        TIMES,
    ),
    st.just(lambda s: s.replace(readings=s.readings[::-1], stations=())),
    st.just(lambda s: s.replace(cavities=[{"kind": "scan", "scan": str(Path("/data/scan.laz").absolute())}])),
    st.just(lambda s: s.replace(cavities=(), station_edits=())),
)


@given(st.lists(EDITS, max_size=5))
def test_any_settings_read_back_from_a_new_file_and_from_an_edited_one(edits):
    from gravred.project.file import ProjectFile

    path = Path("/survey/ridge.gravred").resolve()
    file = ProjectFile(path, parse_settings(BY_HAND, path, path.parent), BY_HAND)
    for edit in edits:
        settings = edit(file.settings)
        assert parse_settings(project_text(settings, path), path, path.parent) == settings
        file = ProjectFile(path, settings, project_text(settings, path, file))
        assert parse_settings(file.text, path, path.parent) == settings
    assert file.text.startswith("format = 1\n# Surveyed in May.")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_opens(opened, encoding):
    opened.path.write_bytes(BY_HAND.replace("lists/", "lists\\\\").replace("\n", "\r\n").encode(encoding))
    assert open_project(opened.path).settings == opened.settings


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("density = 2.4", "densty = 2.4", 13, "reduction.densty: there is no such setting"),
        ("density = 2.4", "density = 40", 13, "40 is not a density"),
        ("density = 2.4", "density = 2,4", 13, "not valid TOML"),
        ('"day2.txt"', "2", 10, "readings.2.path: input should be a valid string"),
        ('"day2.txt"', '"C:\\survey\\day2.txt"', 10, "forward slashes"),
        ("format = 1", "", 1, "not a gravred project"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, old, new, line, cause):
    error = refusal(tmp_path, BY_HAND.replace(old, new))
    assert (error.line, cause in error.cause) == (line, True)


def test_a_newer_format_is_refused_and_left_untouched(tmp_path, command):
    text = "format = 2\n[something_new]\nvalue = 1\n"
    assert "newer gravred" in refusal(tmp_path, text).cause
    assert command("run", tmp_path / "bad.gravred").status == 1
    assert (tmp_path / "bad.gravred").read_text() == text


@pytest.mark.parametrize(
    "address",
    ["http://{}/dem.tif", "/vsicurl/http://{}/dem.tif", "zip+https://{}/dem.zip", "WMS:{}", "/vsis3/{}"],
)
def test_a_project_that_points_at_a_url_is_refused_without_a_connection(tmp_path, address):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        path = address.format(f"127.0.0.1:{listener.getsockname()[1]}")
        error = refusal(tmp_path, f'format = 1\n[[terrain.dems]]\npath = "{path}"\n')
        assert (error.line, "local files only" in error.cause) == (3, True)
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.mark.parametrize("nested", ["a = " + "[" * 5000 + "]" * 5000, "a" + ".a" * 5000 + " = 1"])
def test_deep_nesting_is_refused(tmp_path, nested):
    assert "over the limit of 20" in refusal(tmp_path, f"format = 1\n{nested}\n").cause


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.gravred").open("wb") as file:
        file.truncate(limits.PROJECT_BYTES.most + 1)
    with pytest.raises(InputError, match="over the limit"):
        open_project(tmp_path / "huge.gravred")


def test_a_kill_while_saving_leaves_the_old_file_whole(opened):
    script = f"""
import os, pathlib
from gravred.project.file import open_project, save_project
def half_written(path, data):
    with open(path, "wb") as file:
        file.write(data[:20])
    os._exit(9)
pathlib.Path.write_bytes = half_written
opened = open_project({str(opened.path)!a})
save_project(opened.settings.replace(name="New"), opened.path, opened)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9
    assert opened.path.read_text("utf-8") == BY_HAND


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS, errno.EACCES])
def test_a_full_disk_or_read_only_folder_leaves_the_old_file_whole(opened, monkeypatch, code):
    def refuse(path, data):
        if code == errno.ENOSPC:
            path.write_text("format = ")
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(Path, "write_bytes", refuse)
    with pytest.raises(InputError, match=os.strerror(code)):
        save_project(with_density(opened.settings, 2500), opened.path, opened)
    assert list(opened.path.parent.iterdir()) == [opened.path]
    assert opened.path.read_text("utf-8") == BY_HAND


def test_the_second_of_two_windows_cannot_silently_undo_the_first(opened):
    other = open_project(opened.path)
    save_project(with_density(opened.settings, 2500), opened.path, opened)
    with pytest.raises(ChangedOnDisk):
        save_project(other.settings.replace(name="Other"), other.path, other)
    assert open_project(opened.path).settings.reduction.density == 2500
    save_project(other.settings.replace(name="Other"), other.path, other, overwrite=True)
    assert open_project(opened.path).settings.name == "Other"


def test_a_project_is_never_saved_over_an_input(tmp_path):
    (tmp_path / "day1.txt").write_text("readings")
    with pytest.raises(InputError, match="one of the inputs"):
        save_project(Settings.checked(readings=[tmp_path / "day1.txt"]), tmp_path / "day1.txt")
    assert (tmp_path / "day1.txt").read_text() == "readings"


def test_inputs_that_moved_together_are_found_together(opened, tmp_path):
    (tmp_path / "moved" / "lists").mkdir(parents=True)
    for name in ("day1.txt", "day2.txt", "lists/stations.csv"):
        (tmp_path / "moved" / name).touch()
    assert missing_inputs(opened.settings) == input_paths(opened.settings)
    found = relocate(opened.settings, opened.settings.readings[0].path, str(tmp_path / "moved" / "day1.txt"))
    assert missing_inputs(found) == []
