"""What it takes to repeat the work: the settings, the edits, the inputs and the notices."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from pathlib import Path

from gravred.columns import Column
from gravred.density.options import EstimateOptions
from gravred.export.publishing import checksum
from gravred.export.report.blocks import MOST_ROWS, Block, Facts, Findings, Heading, Paragraph, Table, listed
from gravred.export.report.subject import Subject
from gravred.files import explained
from gravred.notices import counted, name_some
from gravred.options import Options, Source, sources_in
from gravred.progress import Progress
from gravred.project.inputs import input_files
from gravred.survey.edits import Stamps
from gravred.survey.options import parse_span

_SURVEY_EDITS = (
    "switched_off",
    "switched_on",
    "renames",
    "clock_shifts",
    "tares",
    "loop_edits",
    "loop_drifts",
)
_FOR_PAIRS = ("pairs", "max_offset", "assumed_density", "gravity_sd", "height_sd", "nte_sd")
_FOR_SURFACE = ("trend", "robust", "window")
_MOST_ITEMS = 60


def settings(subject: Subject, progress: Progress) -> Iterator[Block]:
    """The settings of each step that ran."""
    project = subject.settings
    groups: list[tuple[str, Options, Collection[str]]] = []
    if project.readings:
        groups.append(("Readings and network", project.survey, _idle_in_survey(subject)))
    if project.terrain.dems:
        groups.append(("Terrain", project.terrain, _idle_in_terrain(subject)))
    elif project.terrain.geoid is not None or project.terrain.geoid_height is not None:
        groups.append(("Heights", project.terrain, set(dict(project.terrain)) - {"geoid", "geoid_height"}))
    groups += [(f"Cavity: {cavity.name}", cavity, ["name"]) for cavity in project.cavities]
    if subject.has("height"):
        groups.append(("Reduction", project.reduction, ()))
    groups += [(f"Estimate: {one.name}", one, _idle_in_estimate(one)) for one in project.estimates]
    if project.export.grids:
        groups.append(("Grids", project.export, ["workbook", "geopackage", "cavity_grids"]))
    for title, options, idle in groups:
        yield Heading(title)
        yield Facts(list(_rows(options, subject, idle)), compact=True)


def _idle_in_survey(subject: Subject) -> list[str]:
    longman = subject.settings.survey.tide == "longman"
    return [*_SURVEY_EDITS, *(() if longman else ("tide_factor", "tide_position"))]


def _idle_in_terrain(subject: Subject) -> list[str]:
    options = subject.settings.terrain
    used = {
        "methods": options.method in ("prism", "cylinder", "cone"),
        "density_model": options.density_model.active,
        "water_density": options.sea,
        "dem_correlation": options.dem_sd > 0,
    }
    return [name for name, in_use in used.items() if not in_use]


def _idle_in_estimate(options: EstimateOptions) -> list[str]:
    idle = _FOR_SURFACE if options.method == "pairs" else _FOR_PAIRS
    return ["name", *idle, *(() if options.profile else ("half_width",))]


def _fields(options: Options, idle: Collection[str] = ()) -> Iterator[tuple[str, object, str]]:
    """The title, value and unit of each setting that is set."""
    for name, field in type(options).model_fields.items():
        value, extra = getattr(options, name), field.json_schema_extra
        if name not in idle and (value not in (None, "", (), {}) or value != field.default):
            yield field.title or name, value, str(extra.get("unit", "")) if isinstance(extra, dict) else ""


def _rows(options: Options, subject: Subject, idle: Collection[str] = ()) -> Iterator[tuple[str, str]]:
    for title, value, unit in _fields(options, idle):
        if isinstance(value, Options) and not isinstance(value, Source):
            yield from ((f"{title}: {inner.lower()}", text) for inner, text in _rows(value, subject))
        elif isinstance(value, tuple) and value and isinstance(value[0], Options):
            yield title, "\n".join(_text(item, subject) for item in value)
        else:
            yield title, _text(value, subject, unit)


def _text(value: object, subject: Subject, unit: str = "") -> str:
    if isinstance(value, Source):
        rest = _inline(value, subject, ["path"])
        return subject.short_paths[value.path] + (f" ({rest})" if rest else "")
    if isinstance(value, Options):
        return _inline(value, subject)
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_text(item, subject)}" for key, item in value.items())
    if isinstance(value, tuple):
        texts = [_text(item, subject) for item in value[:_MOST_ITEMS]]
        texts = [f"({text})" for text in texts] if value and isinstance(value[0], tuple | Options) else texts
        more = (
            f" and {len(value) - _MOST_ITEMS:,} more, in the project file" if len(value) > _MOST_ITEMS else ""
        )
        return f"{', '.join(texts) or 'none'}{more} {unit}".strip()
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, int | float):
        return f"{value:.12g}{'' if unit in ('°', '″') else ' '}{unit}".strip()
    return str(value)


def _inline(options: Options, subject: Subject, idle: Collection[str] = ()) -> str:
    """One line for an item of a list. A zero or a `no` that is the default says nothing, and is left out."""
    fields = type(options).model_fields
    quiet = [name for name, value in options if not value and value == fields[name].default]
    return ", ".join(
        f"{title[0].lower() + title[1:] if title[1:2].islower() else title} {_text(value, subject, unit)}"
        for title, value, unit in _fields(options, [*idle, *quiet])
    )


def edits(subject: Subject, progress: Progress) -> Iterator[Block]:
    """Every change that the project makes to what its inputs say."""
    survey = subject.settings.survey
    tables = [_edit_table("Station edits", subject.settings.station_edits, subject)]
    for name in _SURVEY_EDITS:
        title, value = type(survey).model_fields[name].title or name, getattr(survey, name)
        if isinstance(value, dict):
            tables.append(_switch_table(title, value, subject))
        else:
            tables.append(_edit_table(title, value, subject))
    made = [table for table in tables if table.rows]
    yield Paragraph(
        "The input files are unchanged. "
        + ("The project makes these edits." if made else "The project makes no edits to their content.")
    )
    yield from made


def _switch_table(title: str, switched: dict[str, tuple[str, ...]], subject: Subject) -> Table:
    """A row for each span of time, with the stations that it touches."""
    spans = [(meter, text) for meter, texts in switched.items() for text in texts]
    readings, rows = subject.results.readings, []
    if readings is not None and spans:
        stamps = Stamps(readings)
        for meter, text in spans[:MOST_ROWS]:
            names = readings["station"].iloc[stamps.between(meter, *parse_span(text))]
            rows.append((meter, _span(text), name_some(names.unique()), f"{len(names):,}"))
    note = f"The first {MOST_ROWS:,} of {len(spans):,}; the project file has them all." * (
        len(spans) > MOST_ROWS
    )
    headings = [Column(name) for name in ("Meter", "Time, as stamped", "Station", "Readings")]
    return Table(title, headings, rows, [False, False, False, True], note)


def _span(text: str) -> str:
    return text.replace("/", " to ").replace("T", "\xa0").replace("Z", "\xa0UTC")


def _edit_table(title: str, items: Sequence[Options], subject: Subject) -> Table:
    rows = [
        {name: _text(value, subject, unit) for name, value, unit in _fields(item) if value is not True}
        for item in items
    ]
    order = [field.title or "" for field in type(items[0]).model_fields.values()] if items else []
    names = [name for name in order if any(name in row for row in rows)]
    return Table(
        title, [Column(name) for name in names], [[row.get(name, "") for name in names] for row in rows]
    )


def inputs(subject: Subject, progress: Progress) -> Iterator[Block]:
    """Every file that was read, with its SHA-256, and those written beside the report."""
    project = subject.settings
    roles = {
        "Readings": project.readings,
        "Station list": project.stations,
        "DEM": project.terrain.dems,
        "Cavity": project.cavities,
        "Survey": project.survey,
        "Terrain": project.terrain,
    }
    files, told = {}, []
    for role, part in roles.items():
        for source in sources_in(part):
            for file in input_files(source.path):
                home = Path(source.path).parent
                inside = file.relative_to(home) if file.is_relative_to(home) else file.name
                files[file] = ((Path(subject.short_paths[source.path]).parent / inside).as_posix(), role)
            if role in ("Readings", "Station list") and (how := _inline(source, subject, ["path"])):
                told.append((subject.short_paths[source.path], how))
    rows: list[tuple[str, ...]] = []
    for file, (name, role) in files.items():
        progress.report(len(rows) / len(files))
        with explained(file, "read"):
            rows.append((name, role, f"{file.stat().st_size:,}", checksum(file, progress)))
    if rows:
        titles = ("File", "Use", "Bytes", "SHA-256")
        yield Table("Inputs", [Column(title) for title in titles], rows, [False, False, True, False])
    if told:
        yield Table("How files were read, where the project says", [Column("File"), Column("Settings")], told)
    if subject.files:
        others = [name for name in subject.files if not name.endswith(".csv")]
        tables = counted(len(subject.files) - len(others), "CSV table")
        yield Paragraph(f"Written with this report: {listed([tables, *others])}.")


def notices(subject: Subject, progress: Progress) -> Iterator[Block]:
    """All findings, warnings first."""
    if subject.notices:
        yield Paragraph("A warning means that a number may be wrong. A note says what was assumed or done.")
        yield Findings(subject.notices)
