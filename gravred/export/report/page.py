"""The report: one self-contained HTML file."""

from collections.abc import Sequence
from html import escape

from gravred.export.contents import station_table
from gravred.notices import Notice
from gravred.progress import SILENT, Progress
from gravred.project.results import Results


def report_html(
    results: Results,
    title: str,
    notices: Sequence[Notice] = (),
    files: Sequence[str] = (),
    progress: Progress = SILENT,
) -> str:
    """The whole page. `notices` are the export's own, and `files` what it writes beside the report."""
    return f"<!doctype html><meta charset=utf-8><h1>{escape(title)}</h1>{station_table(results).to_html()}"
