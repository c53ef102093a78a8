from datetime import UTC, datetime
from typing import get_args

import pytest
from PySide6.QtWidgets import QApplication

from gravred.errors import InputError
from gravred.excavation.options import ShaftCavity
from gravred.project.settings import Settings
from gravred_ui.forms.bound import SettingsForm
from gravred_ui.forms.editors import Editor
from gravred_ui.forms.form import OptionsForm
from gravred_ui.forms.grid import RowLayout
from gravred_ui.forms.schema import is_options, scalar_text
from gravred_ui.forms.typed import typed_number
from gravred_ui.shell.all_settings import AllSettings


def models_in(annotation):
    """Every model that the schema can reach, found without the forms' own reading of it."""
    if is_options(annotation):
        annotation.model_rebuild()
        return {annotation}.union(
            *(models_in(field.annotation) for field in annotation.model_fields.values())
        )
    return set().union(*map(models_in, get_args(annotation)))


def test_everything_a_project_file_can_say_has_a_control(window):
    dialog = AllSettings(window)
    assert all(tab.form for tab in dialog.findChildren(SettingsForm))
    assert set(Settings.model_fields) - {editor.objectName() for editor in dialog.findChildren(Editor)} == {
        "survey", "terrain", "reduction", "export"
    }  # fmt: skip
    waiting, reached = [form.model for form in dialog.findChildren(OptionsForm)], set()
    while waiting:
        model = waiting.pop()
        if model in reached:
            continue
        reached.add(model)
        form = OptionsForm(model, live=False)
        form.setParent(dialog)
        assert set(model.model_fields) - set(form.editors) <= {"kind", "shape"}, model
        for name in set(model.model_fields) - set(form.editors):
            assert len(get_args(model.model_fields[name].annotation)) == 1  # it only names the model
        for editor in form.editors.values():
            assert editor.setting.title and (editor.toolTip() or editor.setting.shape == "group")
            waiting += editor.setting.models
            if editor.setting.shape == "grid":
                layout = RowLayout(editor.setting)
                typed = [["1.5"] * len(layout.kinds)]
                assert len(layout.headings) == len(layout.kinds)
                assert [list(map(scalar_text, row)) for row in layout.rows(layout.value(typed))] == typed
    assert reached == models_in(Settings)


@pytest.fixture
def form(window):
    def make(*arguments):
        made = SettingsForm(window.document, *arguments)
        made.setParent(window)
        made.show()
        return made

    return make


@pytest.mark.parametrize("typed", ["2.4", "2,4", "2400"])
def test_a_density_is_typed_either_way_and_shown_in_grams(user, window, form, typed):
    window.document.change("Use", ("reduction", "density_origin"), "Nettleton")
    shown = form(("reduction",))
    user.type("density", typed, shown)
    assert window.document.settings.reduction.density == 2400
    assert window.document.settings.reduction.density_origin == ""
    assert user.editor("density", shown).line.text() == "2.4"
    assert "g/cm³" in user.texts(shown)


@pytest.mark.parametrize(
    ("name", "typed", "message"),
    [
        ("radius", "far", "Radius: 'far' is not a number."),
        ("radius", "-1", "Radius: input should be greater than 0"),
        ("radius", "2,500", "could be 2.500 or 2500"),
        ("inner_radius", "1e6", "must be less than the radius"),
        ("water_depth", "nan", "Water depth: 'nan' is not a number."),
    ],
)
def test_a_bad_value_is_refused_in_place(user, window, form, name, typed, message):
    shown = form(("terrain",))
    before = user.editor(name, shown).line.text()
    user.type(name, typed, shown)
    assert any(message in text for text in user.texts(shown))
    assert user.editor(name, shown).line.text() == before
    assert not window.document.modified


def test_nested_values_follow_undo_and_an_empty_field_is_the_default(user, window, form):
    shown = form(("terrain",))
    user.type("water_depth", "3", shown)
    user.type("geoid_height", "41.5", shown)
    assert window.document.settings.terrain.density_model.water_depth == 3
    user.type("geoid_height", "", shown)
    assert window.document.settings.terrain.geoid_height is None
    for _ in range(3):
        window.document.undo()
    assert user.editor("water_depth", shown).line.text() == "15"


def test_a_list_of_several_kinds_is_added_to_edited_and_emptied(user, window, form):
    shown = form((), ["cavities"])

    def describe_a_shaft(dialog):
        user.pick(dialog.kind, ShaftCavity)
        user.settle()
        user.click("OK")
        assert dialog.message.text() == "x: this is required."
        for name, text in {"x": "1", "y": "2", "top": "30", "bottom": "10", "width": "4"}.items():
            user.type(name, text)
        user.click("OK")

    user.expect(describe_a_shaft)
    user.click("Add…", shown)
    assert window.document.settings.cavities == (ShaftCavity(x=1, y=2, top=30, bottom=10, width=4),)
    user.expect(lambda _: (user.type("top", "50"), user.click("OK")))
    user.click("Edit…", shown)
    assert window.document.settings.cavities[0].top == 50
    user.click("Remove", shown)
    assert window.document.settings == Settings()


def test_rows_are_pasted_and_times_typed(user, window, form):
    shown = form(("survey",), ["switched_off", "tares"])
    QApplication.clipboard().setText("M1\t2024-05-14T08:00Z\nM1\t2024-05-15T08:00Z\n")
    user.expect(lambda _: (user.click("Paste"), user.click("OK")))
    user.click("Edit…", shown)
    user.expect(
        lambda _: (user.type("meter", "M1"), user.type("time", "2024-05-14 10:30+02:00"), user.click("OK"))
    )
    user.click("Add…", shown)
    survey = window.document.settings.survey
    assert survey.switched_off == {"M1": ("2024-05-14T08:00Z", "2024-05-15T08:00Z")}
    assert survey.tares[0].time == datetime(2024, 5, 14, 8, 30, tzinfo=UTC)


def test_an_optional_file_is_chosen_and_cleared(user, window, form, tmp_path):
    shown = form(("terrain",), ["geoid"])
    user.will_choose(tmp_path / "geoid.tif")
    user.click("Set…", shown)
    assert window.document.settings.terrain.geoid.path == str(tmp_path / "geoid.tif")
    user.click("✕", shown)
    assert window.document.settings.terrain.geoid is None


def test_numbers_as_people_type_them():
    assert [typed_number(text) for text in ("980 865,942", "−0.5", "0,125", "1e3")] == [
        980865.942,
        -0.5,
        0.125,
        1000,
    ]
    with pytest.raises(InputError):
        typed_number("1_000")
