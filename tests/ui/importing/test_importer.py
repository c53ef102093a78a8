import pytest

from gravred.options import Source
from gravred.project.settings import Settings
from gravred_ui.importing.roles import ROLES, role_at, with_files
from gravred_ui.state.places import source_places, without
from tests.ui.surveys import write_project, write_readings, write_stations


def test_columns_units_and_crs_are_mapped_in_the_preview(user, window, tmp_path):
    path = tmp_path / "points.csv"
    path.write_text("Name;Easting;Northing;Level\n007;473000;5383000;1000\n008;473100;5383000;1100\n")

    def map_it(dialog):
        user.settle()
        assert [choice.value() for choice in dialog.table.meanings] == ["station", "x", "y", None]
        user.pick(dialog.table.meanings[3], "height")
        user.settle()
        user.pick(dialog.table.units[3], "ft")
        user.type(dialog.crs, "EPSG:0")
        user.settle()
        user.click("Add")
        assert "not a known CRS" in dialog.message.text()
        user.type(dialog.crs, "EPSG:32634")
        assert "WGS 84 / UTM zone 34N" in user.texts()
        user.click("Add")

    user.expect(map_it)
    user.drop(path)
    stations = window.document.results.stations
    assert stations["station"].tolist() == ["007", "008"]
    assert stations["height"].tolist() == pytest.approx([304.8, 335.28])
    assert window.document.settings.stations[0].columns == {"height": "Level"}
    window.document.undo()
    assert window.document.settings == Settings()


def test_an_ambiguous_field_book_is_added_only_once_it_is_settled(user, window, tmp_path):
    path = tmp_path / "book.csv"
    rows = [f"{name},03/04/2024,{hour}:00,400{hour}.0" for name, hour in (("A", 7), ("B", 8), ("A", 9))]
    path.write_text("\n".join(["station,date,time,reading", *rows]))

    def settle_it(dialog):
        user.settle()
        assert not dialog.ok.isEnabled()
        user.pick(user.editor("date_order").choice, "dmy")
        user.type("time_zone", "Europe/Riga")
        user.settle()
        assert "3 readings can be read." in user.texts()
        user.click("Add")

    user.expect(settle_it)
    user.drop(path)
    assert window.document.results.readings["time"][0].isoformat() == "2024-04-03T04:00:00+00:00"


def test_a_folder_with_a_survey_stands_for_its_files(user, window, tmp_path):
    folder = tmp_path / "survey"
    folder.mkdir()
    write_readings(folder / "book.csv")
    write_stations(folder / "stations.csv")
    (folder / "notes.txt").write_text("It rained.")
    user.expect(*[lambda _: (user.settle(), user.click("Add"))] * 2)
    user.drop(folder)
    assert len(window.document.results.network.table) == 4
    user.drop(folder / "book.csv")
    assert len(window.document.settings.readings) == 1
    assert "Already in the project" in window.status.remark.text()


def test_a_dropped_project_is_opened(user, window, tmp_path):
    path = write_project(tmp_path / "survey")
    user.drop(path)
    assert window.document.file.path == path


def test_an_unknown_file_is_asked_about(user, window, tmp_path):
    (tmp_path / "notes.txt").write_text("It rained.")
    user.expect(lambda _: (user.texts().index("Not recognised"), user.click("Add")))
    user.drop(tmp_path / "notes.txt")
    assert not window.document.modified


def test_several_forms_of_a_tunnel_are_reviewed(user, window, tunnel_files):
    names = ("scan.laz", "roof.tif", "floor.tif", "section.csv", "axis.csv")

    def keep_the_section(dialog):
        choices = list(dialog.choices.values())
        assert [choice.value() for choice in choices] == ["scan", "roof", "floor", "section", "axis"]
        assert "3 cavities" in dialog.warning.text()
        for choice in choices[:2]:
            user.pick(choice, None)
        user.click("Add")
        assert "needs its floor grid" in dialog.message.text()
        user.pick(choices[2], None)
        user.click("Add")

    user.expect(keep_the_section)
    user.drop(*(tunnel_files / name for name in names))
    assert [cavity.kind for cavity in window.document.settings.cavities] == ["section"]
    assert not window.document.results.errors


def test_real_files_go_to_their_places(user, window, shared):
    data = shared / "data"
    report, blq = (
        next((data / "meters/absolute").glob("*.txt")),
        next((data / "tides").glob("*.[bB][lL][qQ]")),
    )
    user.drop(report, blq, data / "dems/himalaya")
    settings = window.document.settings
    assert [source.path for source in settings.survey.absolute_reports] == [str(report)]
    assert [source.path for source in settings.survey.ocean_loading] == [str(blq)]
    assert [source.path for source in settings.terrain.dems] == [str(data / "dems/himalaya")]


def test_every_role_has_a_place_from_which_it_can_be_removed():
    settings = with_files(Settings(), [(role, Source(path=f"/{role}")) for role in ROLES])
    assert {source.path[1:]: role_at(place) for place, source in source_places(settings)} == ROLES
    while found := next(source_places(settings), None):
        settings = without(settings, found[0])
    assert not settings.cavities
