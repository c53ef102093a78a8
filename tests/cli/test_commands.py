import subprocess
import sys

import pytest

from gravred.project.samples import list_samples


def test_starting_the_command_line_loads_nothing_heavy():
    script = "import sys, gravred.cli.app; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"PySide6", "numba", "pandas", "rasterio", "scipy", "matplotlib"} & set(loaded.split())


@pytest.mark.parametrize(
    "arguments", [["reduce"], ["nothing"], ["reduce", "a.csv", "--normal", "x"], ["sample", "tunnel"]]
)
def test_bad_usage_exits_with_2(command, arguments):
    assert command(*arguments).status == 2


def test_bad_input_is_one_located_message(command, tmp_path):
    (tmp_path / "s.csv").write_text("station,lon,lat,height\nA,20,48,100\nB,20,48,high\n")
    outcome = command("reduce", tmp_path / "s.csv")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (1, "", 1)
    assert "s.csv, line 3" in outcome.err


def test_an_output_never_replaces_an_input(command, tmp_path):
    text = "station,lon,lat,height\nA,20,48,100\n"
    (tmp_path / "s.csv").write_text(text)
    assert command("reduce", tmp_path / "s.csv", "--out", tmp_path / "s.csv").status == 1
    assert (tmp_path / "s.csv").read_text() == text


def test_the_samples_are_listed_and_never_replace_a_user_s_file(command, tmp_path):
    assert [line.split()[0] for line in command("sample").out.splitlines()] == ["tunnel", "slovakia"]
    (tmp_path / "stations.csv").write_text("mine")
    assert command("sample", "tunnel", tmp_path).status == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("name", list_samples())
def test_every_sample_runs_in_a_folder_that_holds_them_all(command, tmp_path, name):
    assert {command("sample", each, tmp_path).status for each in list_samples()} == {0}
    outcome = command("run", tmp_path / f"{name}.gravred", "--out", tmp_path / "out")
    assert outcome.status == 0
    assert "(--" not in outcome.err, "run has no such flags"
    assert {"stations.csv", "report.html"} <= {path.name for path in (tmp_path / "out" / name).iterdir()}
