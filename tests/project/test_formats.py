"""Files of every released format. They stay as they are for good: migrate the code, never the fixtures."""

import tomllib
from pathlib import Path

import pytest

from gravred.project.file import open_project, project_text
from gravred.project.pipeline import Pipeline
from gravred.project.settings import Settings

FORMAT_1 = Path(__file__).parent / "fixtures" / "format-1"


def leaves(value, place=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*place, key))
    else:
        yield place, value


def test_every_setting_of_format_1_opens_whole():
    opened = open_project(FORMAT_1 / "every-setting.gravred")
    stored = dict(leaves(tomllib.loads(opened.text)))
    written_afresh = dict(leaves(tomllib.loads(project_text(opened.settings, opened.path))))
    del stored[("format",)]
    assert len(stored) > 300
    assert stored.items() <= written_afresh.items()


def test_a_key_that_format_1_leaves_out_keeps_its_meaning():
    spelt_out = open_project(FORMAT_1 / "defaults.gravred").settings
    assert spelt_out == Settings.checked(terrain={"geoid_height": 43.2}, estimates=[{}])


def test_a_project_of_format_1_gives_its_numbers():
    stations = Pipeline().compute(open_project(FORMAT_1 / "survey.gravred").settings).complete().stations
    assert stations["gravity"].tolist() == pytest.approx([980_620, 980_600], abs=1e-6)
    # GRS80 has 980619.9203 mGal at 45°, and 100 m of 2500 kg/m3 pull 10.4840.
    assert stations["simple_bouguer_anomaly"].tolist() == pytest.approx([0.0797, 0.4557], abs=1e-4)
