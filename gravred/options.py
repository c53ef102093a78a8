"""The base of every setting. A step defines its own options; the project file is made of them."""

import os
from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from gravred.errors import InputError
from gravred.files import refuse_remote


def setting(default: Any, title: str, description: str = "", *, unit: str = "", **bounds: Any) -> Any:
    """A field with the label, tooltip and unit that the window and the report show. `...` means required."""
    return Field(default, title=title, description=description, json_schema_extra={"unit": unit}, **bounds)


def as_density(value: float) -> float:
    """A density typed as 2670 or 2.67, in kg/m3."""
    density = round(value * 1000, 6) if value < 25 else value
    if not (density == 0 or 100 <= density < 25_000):
        raise InputError(f"{value:g} is not a density. Give kg/m3 (2670) or g/cm3 (2.67).")
    return density


Density = Annotated[float, AfterValidator(as_density)]


def describe(error: ValidationError) -> str:
    """The first fault that validation found, in one line."""
    fault = error.errors()[0]
    place = ".".join(str(part + 1 if isinstance(part, int) else part) for part in fault["loc"])
    if fault["type"] == "value_error":
        cause = fault["msg"].removeprefix("Value error, ")
    elif fault["type"] == "extra_forbidden":
        cause = "there is no such setting."
    elif fault["type"] == "missing":
        cause = "this setting is required."
    else:
        cause = f"{fault['msg'][0].lower()}{fault['msg'][1:]}, not {fault['input']!r:.60}."
    return f"{place}: {cause}" if place else cause


class Options(BaseModel):
    """Frozen, validated settings. TOML has no null, so a field that allows None defaults to it."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def checked(cls, **values: Any) -> Self:
        """Build from what a user typed: a bad value raises `InputError`."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(describe(error)) from error

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return self.checked(**{**dict(self), **changes})


def _local(path: str) -> str:
    refuse_remote(path)
    return path


class Source(Options):
    """An input file. Every path in the settings is one, so that a project can find, hash and move them."""

    path: Annotated[str, AfterValidator(_local)] = setting(..., "File", min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _from_bare_path(cls, value: Any) -> Any:
        return {"path": os.fspath(value)} if isinstance(value, str | os.PathLike) else value


def sources_in(value: object) -> Iterator[Source]:
    """Every input file named anywhere in some settings."""
    if isinstance(value, Source):
        yield value
    if isinstance(value, Options):
        for _, field in value:
            yield from sources_in(field)
    elif isinstance(value, tuple):
        for item in value:
            yield from sources_in(item)
