import pandas as pd
import pytest

from tests.export.projects import make_project


def test_writes_beside_the_project_and_says_where(command, tmp_path):
    outcome = command("run", make_project(tmp_path / "Nováky mine"))
    folder = tmp_path / "Nováky mine" / "results" / "survey"
    assert outcome.status == 0
    assert str(folder / "report.html") in outcome.out
    assert "note: The stations have no positions" in outcome.err
    assert pd.read_csv(folder / "stations.csv")["gravity"].tolist() == [1.5, -2.5]


def test_carries_on_past_bad_projects(command, tmp_path):
    (tmp_path / "broken.gravred").write_text("format = 1\ncrs = \n")
    (tmp_path / "empty.gravred").write_text("format = 1\n")
    lacking = make_project(tmp_path / "lacking", name="lacking")
    (lacking.parent / "stations.csv").unlink()
    bad = [tmp_path / f"{name}.gravred" for name in ("broken", "empty", "absent")]
    outcome = command("run", *bad, lacking, make_project(tmp_path), "--out", tmp_path / "out")
    assert outcome.status == 1
    assert "Exported 1 of 5 projects." in outcome.out
    assert outcome.err.count("error: ") == 4
    assert "broken.gravred, line 2" in outcome.err
    assert "Traceback" not in outcome.err
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["survey"]


def test_two_projects_of_one_name(command, tmp_path):
    paths = [make_project(tmp_path / name, f"station,height\n{name},1\n") for name in "AB"]
    assert command("run", *paths, "--out", tmp_path / "out").status == 0
    for folder, name in (("survey", "A"), ("survey-2", "B")):
        assert pd.read_csv(tmp_path / "out" / folder / "stations.csv")["station"].tolist() == [name]


def test_out_is_a_file(command, tmp_path):
    (tmp_path / "out").write_text("mine")
    outcome = command("run", make_project(tmp_path), "--out", tmp_path / "out")
    assert outcome.status == 1
    assert "cannot write into it" in outcome.err
    assert (tmp_path / "out").read_text() == "mine"


def test_needs_a_project(command):
    assert command("run").status == 2


def test_freiberg_from_readings_to_density(command, shared, tmp_path):
    data = (shared / "data" / "freiberg").as_posix()
    (tmp_path / "shaft.gravred").write_text(
        f"""format = 1
        crs = "EPSG:25833"
        readings = [{{path = "{data}/readings.csv"}}]
        stations = [{{path = "{data}/stations.csv"}}]
        survey = {{tide = "none", datums = [{{station = "P3", gravity = 0}}]}}
        terrain = {{radius = 2500, dems = [{{path = "{data}/dem.asc"}}]}}
        estimates = [{{name = "Shaft"}}]""",
        encoding="utf-8",
    )
    assert command("run", tmp_path / "shaft.gravred", "--out", tmp_path).status == 0
    stations = pd.read_csv(tmp_path / "shaft" / "stations.csv")
    assert stations["gravity"].tolist() == pytest.approx([15.288, 11.005, 7.534, 0], abs=0.004)
    assert stations["nte"].tolist() == pytest.approx([6.385, 10.152, 12.911, 18.104], abs=0.004)
    pairs = pd.read_csv(tmp_path / "shaft" / "density-shaft-pairs.csv", index_col="station")
    assert pairs.loc["P0", "density"] == pytest.approx(2580, abs=3)
