"""Everything that one project exports, made in memory and then put in place at one stroke."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from gravred.errors import InputError
from gravred.export.contents import project_tables
from gravred.export.publishing import publish
from gravred.export.tables import csv_text
from gravred.files import refuse_remote
from gravred.notices import Notice
from gravred.progress import SILENT, Progress
from gravred.project.inputs import input_files, refuse_changed
from gravred.project.paths import input_paths
from gravred.project.results import Results

REPORT = "report.html"
WORKBOOK = "tables.xlsx"
GEOPACKAGE = "stations.gpkg"


@dataclass(frozen=True)
class Export:
    """What an export wrote."""

    folder: Path
    paths: tuple[Path, ...]
    notices: tuple[Notice, ...] = ()
    """The export's own; those of the results are not repeated."""

    @property
    def report(self) -> Path:
        """The HTML report."""
        return self.folder / REPORT


def export_results(
    results: Results,
    folder: Path,
    title: str,
    progress: Progress = SILENT,
    *,
    others_inputs: Collection[Path] = (),
) -> Export:
    """Write a project's outputs into `folder`. After an `InputError` or a cancel, the folder is as it was.

    `others_inputs` are files of other projects, which are not replaced unless gravred wrote them.
    """
    refuse_remote(folder)
    if results.pending:
        raise InputError("the project is still being computed.")
    sources = input_paths(results.complete().settings)
    inputs = [file for source in sources for file in input_files(source)]
    files, notices = _contents(results, title, progress.part(0, 0.95))
    refuse_changed(results.inputs)
    if any(name.endswith((".tif", ".gpkg")) for name in files):
        for source in sources:
            if folder.resolve().is_relative_to(Path(source).resolve()):
                raise InputError(
                    f"GIS files written here would be read as tiles of {source}. Write elsewhere.", folder
                )
    notices += publish(files, folder, inputs, progress.part(0.95, 1, "Writing the files"), others_inputs)
    return Export(folder, tuple(folder / name for name in files), tuple(notices))


def _contents(results: Results, title: str, progress: Progress) -> tuple[dict[str, bytes], list[Notice]]:
    from gravred.export.report.page import report_html

    options = results.settings.export
    grids: dict[str, bytes] = {}
    notices: list[Notice] = []
    if options.grids or options.cavity_grids:
        from gravred.export.grids import grid_files

        grids, notices = grid_files(results, progress.part(0, 0.1, "Gridding"))
    tables = project_tables(results, (*results.all_notices, *notices))
    files = {}
    for number, (name, table) in enumerate(tables.items()):
        part = progress.part(0.1, 0.2, "Writing the tables").part(
            number / len(tables), (number + 1) / len(tables)
        )
        files[f"{name}.csv"] = csv_text(table, part).encode(errors="replace")
    if options.workbook:
        from gravred.export.workbook import workbook_bytes

        files[WORKBOOK] = workbook_bytes(tables, progress.part(0.2, 0.4, "Writing the workbook"))
    if options.geopackage:
        from gravred.export.geopackage import geopackage_bytes

        files[GEOPACKAGE] = geopackage_bytes(tables["stations"], "stations", results.crs)
    files |= grids
    report = report_html(results, title, notices, list(files), progress.part(0.4, 1, "Drawing the report"))
    return {**files, REPORT: report.encode(errors="replace")}, notices
