"""Many projects in one run. One that fails does not stop the others."""

import os
import traceback
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from gravred.errors import Cancelled, InputError
from gravred.export.bundle import Export, export_results
from gravred.export.names import distinct
from gravred.files import refuse_remote
from gravred.notices import Notice
from gravred.progress import SILENT, Progress
from gravred.project.file import ProjectFile, open_project
from gravred.project.paths import input_paths
from gravred.project.pipeline import Pipeline

DEFAULT_FOLDER = "results"


@dataclass(frozen=True)
class Outcome:
    """How one project went: it has either an `export` or an `error`."""

    project: Path
    export: Export | None = None
    error: str | None = None
    notices: tuple[Notice, ...] = ()
    """Those of the computation, as far as it came, and of the export."""

    @property
    def warnings(self) -> int:
        """How many notices say that a number may be wrong."""
        return sum(notice.level == "warning" for notice in self.notices)


def export_folders(paths: Sequence[Path], out: Path | None = None) -> list[Path]:
    """`out`, or `results` beside each project, and in it its stem. A repeated stem gets a number."""
    homes = [path.parent / DEFAULT_FOLDER if out is None else out for path in paths]
    sharing = defaultdict(list)
    for index, home in enumerate(homes):
        sharing[os.path.realpath(home)].append(index)
    for indices in sharing.values():
        # Windows drops a last dot or blank, and the stem of "...gravred" is the folder above.
        stems = distinct(paths[index].stem.rstrip(". ") or "project" for index in indices)
        for index, stem in zip(indices, stems, strict=True):
            homes[index] /= stem
    return homes


def run_projects(
    paths: Sequence[str | os.PathLike[str]],
    out: Path | None = None,
    progress: Progress = SILENT,
    finished: Callable[[Outcome], None] | None = None,
) -> list[Outcome]:
    """Compute and export each project once, in order. Only a cancel raises.

    `finished` gets each outcome as soon as it is known.
    """
    if out is not None:
        refuse_remote(out)
    first: dict[str, str | os.PathLike[str]] = {}
    for given in paths:
        first.setdefault(os.path.normcase(os.path.realpath(given)), given)
    projects = [Path(given) for given in first.values()]
    opened = [_opened(given) for given in first.values()]
    inputs = [
        Path(path) for one in opened if isinstance(one, ProjectFile) for path in input_paths(one.settings)
    ]
    outcomes = []
    for number, (path, project, folder) in enumerate(
        zip(projects, opened, export_folders(projects, out), strict=True)
    ):
        part = _named(progress.part(number / len(projects), (number + 1) / len(projects)), path.stem)
        part.check()
        if isinstance(project, ProjectFile):
            outcomes.append(_run(path, project, folder, inputs, part))
        else:
            outcomes.append(Outcome(path, error=project))
        if finished is not None:
            finished(outcomes[-1])
    return outcomes


def _opened(path: str | os.PathLike[str]) -> ProjectFile | str:
    try:
        return open_project(path)
    except Exception as error:
        return _explained(error, Path(path))


def _run(path: Path, project: ProjectFile, folder: Path, inputs: list[Path], progress: Progress) -> Outcome:
    notices: tuple[Notice, ...] = ()
    try:
        results = Pipeline().compute(project.settings, progress.part(0, 0.7))
        notices = results.all_notices
        export = export_results(results, folder, project.title, progress.part(0.7, 1), others_inputs=inputs)
    except Cancelled:
        raise
    except Exception as error:
        return Outcome(path, error=_explained(error, path), notices=notices)
    return Outcome(path, export, notices=(*notices, *export.notices))


def _explained(error: Exception, project: Path) -> str:
    if isinstance(error, InputError):
        return str(error) if error.path else f"{project}: {error}"
    if isinstance(error, MemoryError):
        return f"{project}: there is not enough memory for this project."
    place = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"{project}: gravred met a fault of its own ({type(error).__name__}: {error}; "
        f"{Path(place.filename).name}, line {place.lineno}). Please report it."
    )


def _named(progress: Progress, name: str) -> Progress:
    """The same progress, with the project's name before each step's label."""
    listener = progress.listener
    if listener is None:
        return progress
    return Progress(
        lambda done, label: listener(done, f"{name}: {label}"),
        progress.cancel,
        "",
        progress.start,
        progress.end,
    )
