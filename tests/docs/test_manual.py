"""The manual's examples run as typed in the tunnel sample's folder, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from gravred.project.file import open_project
from gravred.project.samples import write_sample
from gravred.project.settings import Settings
from tests.docs import settings_page

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```(sh|python|toml)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run_shell(text, command):
    """Enough of a shell for the manual: gravred commands, and `printf TEXT > FILE`."""
    for line in text.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["printf"]:
            Path(words[3]).write_text(words[1].replace("\\n", "\n"), "utf-8")
        elif words:
            assert words[0] == "gravred", f"not run: {line}"
            outcome = command(*words[1:])
            assert outcome.status == 0, f"{line}\n{outcome.err}"


@pytest.mark.parametrize("page", [page for page in PAGES[1:] if examples(page)], ids=lambda page: page.stem)
def test_the_examples_run(page, command, tmp_path, monkeypatch):
    write_sample("tunnel", tmp_path)
    monkeypatch.chdir(tmp_path)
    for language, text in examples(page):
        if language == "python":
            exec(text, {})
        elif language == "sh":
            run_shell(text, command)
        elif text.startswith("format"):
            Path("example.gravred").write_text(text, "utf-8")
            run_shell("gravred run example.gravred", command)
        else:
            Path("part.gravred").write_text(f"format = 1\n{text}", "utf-8")
            assert open_project("part.gravred").settings != Settings()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", text.lower().replace(" ", "-")) for text in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_page_of_settings_is_current():
    assert settings_page.PAGE.read_text("utf-8") == settings_page.page(), "run tests/docs/settings_page.py"
