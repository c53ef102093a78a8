"""The report: one self-contained HTML file, which loads nothing and runs no script."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from string import ascii_uppercase

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from gravred import __version__
from gravred.export.report import records
from gravred.export.report.blocks import Block
from gravred.export.report.cavities import cavities
from gravred.export.report.density import density
from gravred.export.report.drawing import styled
from gravred.export.report.formulas import formulas
from gravred.export.report.maps import maps
from gravred.export.report.profiles import profiles
from gravred.export.report.stations import stations
from gravred.export.report.subject import Subject
from gravred.export.report.summary import summary
from gravred.export.report.survey import survey
from gravred.export.report.terrain import terrain
from gravred.notices import Notice
from gravred.progress import SILENT, Progress
from gravred.project.results import Results

Writer = Callable[[Subject, Progress], Iterator[Block]]
_CHAPTERS: dict[str, Writer] = {
    "Summary": summary,
    "Maps": maps,
    "Profiles": profiles,
    "Readings and adjustment": survey,
    "Terrain": terrain,
    "Cavities": cavities,
    "Density": density,
}
_APPENDICES: dict[str, Writer] = {
    "Stations": stations,
    "Formulas": formulas,
    "Settings": records.settings,
    "Edits": records.edits,
    "Files": records.inputs,
    "Notices": records.notices,
}


@dataclass(frozen=True)
class Section:
    """A chapter, which has a number, or an appendix, which has a letter."""

    mark: str
    title: str
    blocks: list[Block]


def report_html(
    results: Results,
    title: str,
    notices: Sequence[Notice] = (),
    files: Sequence[str] = (),
    progress: Progress = SILENT,
) -> str:
    """The whole page. `notices` are the export's own, and `files` what it writes beside the report."""
    subject = Subject(results, tuple(notices), tuple(files))
    with styled():
        chapters = _sections(_CHAPTERS, "123456789", subject, progress.part(0, 0.9))
    appendices = _sections(_APPENDICES, ascii_uppercase, subject, progress.part(0.9, 1))
    environment = Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: subject.readable(value) if type(value) is str else value,
    )
    environment.filters |= {"kind": lambda block: type(block).__name__, "css_text": _css_text}
    return environment.get_template("report.html").render(
        title=title,
        settings=results.settings,
        today=date.today().isoformat(),
        version=__version__,
        sections=[*chapters, *appendices],
    )


def _sections(writers: dict[str, Writer], marks: str, subject: Subject, progress: Progress) -> list[Section]:
    """Those that have something to say."""
    sections: list[Section] = []
    for number, (title, write) in enumerate(writers.items()):
        part = progress.part(number / len(writers), (number + 1) / len(writers))
        part.report(0.0)
        blocks = []
        for block in write(subject, part):
            part.check()
            blocks.append(block)
        if blocks:
            sections.append(Section(marks[len(sections)], title, blocks))
    return sections


def _css_text(text: str) -> Markup:
    """The inside of a CSS string, for the printed page's footer. HTML's escapes mean nothing there."""
    return Markup("".join(letter if letter.isalnum() else f"\\{ord(letter):x} " for letter in text[:90]))
