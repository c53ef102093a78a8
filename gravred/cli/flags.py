"""Groups of flags that several commands share."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from gravred.formats.sources import ReadingSource, TableSource

Out = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write here, not to standard output: .csv, .xlsx or .gpkg."),
]
Stations = Annotated[str, typer.Argument(metavar="STATIONS", help="A table of stations.")]


def flag(panel: str, description: str, metavar: str | None = None, *names: str) -> Any:
    """A flag in one of the help's panels."""
    return typer.Option(*names, help=description, metavar=metavar, rich_help_panel=panel)


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass as a parameter; each of its fields becomes a flag."""
    parameters: list[inspect.Parameter] = []
    groups: dict[str, Any] = {}
    keyword = inspect.Parameter.KEYWORD_ONLY
    for parameter in inspect.signature(command).parameters.values():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[parameter.name] = parameter.annotation
            parameters += [
                inspect.Parameter(field.name, keyword, default=field.default, annotation=field.type)
                for field in dataclasses.fields(parameter.annotation)
            ]
        else:
            parameters.append(parameter.replace(kind=keyword))

    @functools.wraps(command)
    def flat(**flags: Any) -> None:
        grouped = {
            name: group(**{field.name: flags.pop(field.name) for field in dataclasses.fields(group)})
            for name, group in groups.items()
        }
        command(**flags, **grouped)

    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat


def assignments(texts: Sequence[str] | None, hint: str) -> dict[str, str]:
    """The values of a repeated `--flag NAME=VALUE`."""
    found: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.rpartition("="))
        if not (name and equals and value):
            raise typer.BadParameter(f"{text!r} is not NAME=VALUE.", param_hint=hint)
        if found.setdefault(name, value) != value:
            raise typer.BadParameter(f"{name} is given two different values.", param_hint=hint)
    return found


_table_flag = functools.partial(flag, "Where a table is ambiguous")


@dataclass(frozen=True)
class TableFlags:
    """Flags that settle what a table leaves open."""

    column: Annotated[
        list[str] | None, _table_flag("Map one of our columns to a heading or column number.", "NAME=HEADING")
    ] = None
    unit: Annotated[list[str] | None, _table_flag("A column's unit, such as height=ft.", "NAME=UNIT")] = None
    encoding: Annotated[str | None, _table_flag("A legacy code page, such as cp1250.")] = None
    decimal: Annotated[Literal[".", ","] | None, _table_flag("The decimal mark.")] = None
    sheet: Annotated[str | None, _table_flag("The sheet of a workbook.")] = None

    def source(self, path: str) -> TableSource:
        """The table at `path`, read as these flags say."""
        return TableSource.checked(
            path=path,
            columns=assignments(self.column, "--column"),
            units=assignments(self.unit, "--unit"),
            encoding=self.encoding,
            decimal=self.decimal,
            sheet=self.sheet,
        )


@dataclass(frozen=True)
class ReadingFlags(TableFlags):
    """Flags that settle what a meter's file or a field book leaves open."""

    meter: Annotated[str | None, _table_flag("The meter's name, where the file gives none.")] = None
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, _table_flag("Settles 03/04/2024.")] = None
    time_zone: Annotated[str | None, _table_flag("Of times that state none: UTC, +01:00, Europe/Riga.")] = (
        None
    )
    date: Annotated[str | None, _table_flag("The first day, where a file has only times.", "YYYY-MM-DD")] = (
        None
    )
    tide_included: Annotated[
        bool | None, _table_flag("Whether the readings hold the file's tide column, where it does not say.")
    ] = None

    def source(self, path: str) -> ReadingSource:
        """The readings at `path`, read as these flags say."""
        return ReadingSource.checked(
            **dict(super().source(path)),
            meter=self.meter,
            date_order=self.date_order,
            time_zone=self.time_zone,
            date=self.date,
            tide_included=self.tide_included,
        )
