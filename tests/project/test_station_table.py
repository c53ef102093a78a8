"""Numbers that came with a list, or with an edit, must not pass for results that they are not."""

import pandas as pd
import pytest

import gravred
from gravred.project.file import save_project
from gravred.project.pipeline import Pipeline
from gravred.project.settings import Settings
from gravred.project.station_table import with_terrain

LIST = (
    "station,lon,lat,x,y,height,gravity,nte\n"
    "A,21.00,48,500000,5316300,100,980850,4.1\n"
    "B,21.01,48,500746,5316300,200,980830,8.2\n"
)
BOOK = (
    "station,time,reading\n"
    "A,2024-05-14T08:00:00Z,3000.0\nC,2024-05-14T09:00:00Z,3001.0\nA,2024-05-14T10:00:00Z,3000.0\n"
)


@pytest.fixture
def project(tmp_path):
    def make(listed=LIST, book=None, **settings):
        (tmp_path / "list.csv").write_text(listed)
        if book:
            (tmp_path / "book.csv").write_text(book)
            settings["readings"] = [tmp_path / "book.csv"]
        return Settings.checked(stations=[tmp_path / "list.csv"], **settings)

    return make


def warned(settings):
    notices = Pipeline().compute(settings).complete().all_notices
    return {notice.code: notice.stations for notice in notices if notice.level == "warning"}


def test_without_a_crs_a_move_of_half_a_position_is_pointed_out(project):
    settings = project(LIST.replace("nte", "remark"))
    assert warned(settings) == {}
    assert warned(settings.with_station("B", x=501_000.0)) == {"edit-half-moved": ("B",)}
    assert warned(settings.with_station("B", x=501_000.0, lon=21.0134)) == {}
    assert warned(settings.replace(crs="EPSG:32634").with_station("B", x=501_000.0)) == {}


def test_a_listed_terrain_effect_does_not_follow_an_edit_and_says_so(project):
    assert warned(project().with_station("B", height=210.0)) == {"edit-effect-stale": ("B",)}
    assert warned(project().with_station("B", gravity=980_831.0)) == {}


def test_leaving_out_a_misspelt_station_is_pointed_out(project):
    assert warned(project().with_station("b", used=False)) == {"idle-edit": ()}
    assert warned(project().with_station("B", used=False)) == {}
    only_read = project(book=BOOK, survey={"datums": [{"station": "A", "gravity": 980_850}]})
    assert "idle-edit" not in warned(only_read.with_station("C", used=False))


def test_a_list_s_own_column_used_is_not_passed_over_in_silence(project):
    listed = "station,lon,lat,height,gravity,used\nA,21,48,100,980850,yes\nB,21.01,48,200,980830,No\n"
    assert warned(project(listed)) == {"used-not-obeyed": ("B",)}


def test_listed_gravity_beside_a_network_without_a_datum_is_on_another_level(project):
    listed = "station,lon,lat,height,gravity\nA,21,48,100,\nB,21.01,48,200,35.2\nC,21.02,48,95,\n"
    assert warned(project(listed, BOOK))["listed-gravity-untied"] == ("B",)
    tied = project(listed, BOOK, survey={"datums": [{"station": "A", "gravity": 55.0}]})
    assert "listed-gravity-untied" not in warned(tied)


def test_a_table_that_was_converted_from_gnss_heights_is_not_converted_again_in_silence(project):
    stations = pd.DataFrame({"station": ["A"], "lon": 21.0, "lat": 48.0, "height": 140.0})
    once = gravred.reduce(stations, terrain={"geoid_height": 40})
    twice = gravred.reduce(once.table, terrain={"geoid_height": 40})
    assert ["geoid-twice" in {n.code for n in each.notices} for each in (once, twice)] == [False, True]
    assert "geoid-twice" in warned(project(once.table.to_csv(index=False), terrain={"geoid_height": 40}))


def test_an_earlier_run_s_terrain_columns_do_not_stand_beside_a_new_sum():
    earlier = pd.DataFrame({"station": ["A"], "nte": 1.0, "dtc": 0.2, "terrain_east": 3.0, "remark": "kept"})
    table = with_terrain(earlier, pd.DataFrame({"nte": [2.0]}))
    assert table.to_dict("records") == [{"station": "A", "remark": "kept", "nte": 2.0}]


def test_the_terrain_correction_s_sd_follows_the_density():
    stations = pd.DataFrame({"station": ["A"], "lat": 48.0, "height": 100.0, "nte": 4.0, "nte_sd": 0.1})
    table = gravred.reduce(stations.assign(terrain_correction_sd=0.267), density=2000).table
    assert table["terrain_correction_sd"].tolist() == pytest.approx([0.2])


@pytest.mark.parametrize("name", ["nte_sd", "water_effect", "nte_gradient"])
def test_words_in_a_column_of_results_are_bad_input(command, tmp_path, name):
    path = tmp_path / "list.csv"
    path.write_text(f"station,lat,height,height_sd,gravity,nte,{name}\nA,48,100,0.1,980850,4.1,small\n")
    outcome = command("reduce", path)
    assert outcome.status == 1
    assert f"list.csv: {name} 'small' is not a number" in outcome.err


def test_the_base_may_be_given_as_a_number_and_an_unknown_one_is_called_so():
    stations = pd.DataFrame({"station": [1, 2], "lat": 48.0, "height": [100, 120], "gravity": [3.0, 1.0]})
    assert set(gravred.reduce(stations, base=2).table["relative_to"]) == {"2"}
    assert any(
        "7, is not among the stations" in n.message for n in gravred.reduce(stations, base="7").notices
    )


def test_a_name_that_is_not_unicode_cannot_be_saved_and_leaves_no_file(tmp_path):
    settings = Settings().model_copy(update={"name": "m\udce1j"})
    with pytest.raises(gravred.InputError, match="UTF-8"):
        save_project(settings, tmp_path / "survey.gravred")
    assert list(tmp_path.iterdir()) == []
