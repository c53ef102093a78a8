"""What a form needs to know of a setting, read from its `Options` model. No Qt here."""

from dataclasses import dataclass
from datetime import datetime
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from gravred.notices import counted
from gravred.options import Options, Source
from gravred_ui.units import shown_unit

Shape = Literal["switch", "choice", "text", "path", "grid", "group", "nested", "list"]
_SCALARS = (str, int, float, datetime)
_NAMED = {
    "grs80": "GRS80", "wgs84": "WGS84", "grs67": "GRS67", "igf1930": "IGF 1930", "us-ft": "US survey ft",
    "dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day", ".": "Point (1.5)",
    ",": "Comma (1,5)", "m": "m", "cm": "cm", "mm": "mm", "ft": "ft",
}  # fmt: skip
_EXPLAINED = {
    "tide": {"meter": "The meter's", "series": "Tsoft series"},
    "tide_position": {"station": "Best known", "meter": "The meter's"},
    "towers": {"reduce": "Reduce to the mark", "gradient": "Estimate a gradient", "stations": "Keep apart"},
    "lines": {"auto": "By position"},
    "loops": {"gaps": "At long gaps", "base": "At the base", "meter": "By meter"},
    "weights": {"setups": "By setup", "readings": "By reading"},
    "fit": {"inner": "Shift the near ground", "all": "Shift all the ground", "none": "No shift"},
    "nodata": {"fill": "Fill small ones", "sea": "Take as sea"},
    "bouguer": {"cap": "Spherical cap", "slab": "Flat slab"},
}
"""Words of the project file that would say too little in a menu, by setting."""
_FOUND_IF_UNSET = frozenset(
    {"encoding", "decimal", "date_order", "unit", "cell_size", "grid_cell", "grid_reach"}
)


def bare(annotation: Any) -> Any:
    """A type without its validators."""
    return bare(get_args(annotation)[0]) if get_origin(annotation) is Annotated else annotation


def members(annotation: Any) -> tuple[Any, ...]:
    """The types that a union allows, however it is nested; for any other type, itself."""
    annotation = bare(annotation)
    if get_origin(annotation) in (Union, UnionType):
        return tuple(member for part in get_args(annotation) for member in members(part))
    return (annotation,)


def is_options(annotation: Any) -> bool:
    """Whether a type is a model."""
    return isinstance(annotation, type) and issubclass(annotation, Options)


@dataclass(frozen=True)
class Setting:
    """One field of a model."""

    name: str
    title: str
    description: str
    unit: str
    """As shown."""
    divisor: float
    types: tuple[Any, ...]
    """Without None."""
    optional: bool
    required: bool
    default: Any

    @property
    def words(self) -> tuple[Any, ...]:
        """The literal values that it allows."""
        return tuple(word for kind in self.types if get_origin(kind) is Literal for word in get_args(kind))

    @property
    def unset(self) -> str:
        """What its control says while it has no value."""
        return "automatic" if self.name in _FOUND_IF_UNSET else "not set"

    @property
    def models(self) -> tuple[type[Options], ...]:
        """The models that it holds, alone or as a list."""
        kinds = members(get_args(self.types[0])[0]) if get_origin(self.types[0]) is tuple else self.types
        return tuple(kind for kind in kinds if is_options(kind))

    @property
    def shape(self) -> Shape:
        """Which editor it needs. A type that no editor can set is a `TypeError`."""
        first = self.types[0]
        if get_origin(first) in (tuple, dict):
            return "list" if self.models else "grid"
        if self.models:
            return "nested" if self.optional or len(self.models) > 1 or issubclass(first, Source) else "group"
        if first is bool:
            return "choice" if self.optional else "switch"
        if all(get_origin(kind) is Literal for kind in self.types):
            return "choice"
        if first in _SCALARS:
            return "path" if self.name == "path" else "text"
        raise TypeError(f"no editor can set {self.name}: {first}")


@cache
def settings_of(model: type[Options]) -> dict[str, Setting]:
    """A model's fields, in their order, without the one that only names its kind."""
    model.model_rebuild()
    found = {}
    for name, field in model.model_fields.items():
        types = members(field.annotation)
        extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
        found[name] = Setting(
            name,
            field.title or name,
            field.description or "",
            *shown_unit(str(extra.get("unit", ""))),
            types=tuple(kind for kind in types if kind is not NoneType),
            optional=NoneType in types,
            required=field.is_required(),
            default=None if field.is_required() else field.default,
        )
    return {name: one for name, one in found.items() if len(one.words) != 1 or len(one.types) > 1}


def kind_title(model: type[Options]) -> str:
    """What one member of a union is called."""
    tags = [field for name, field in model.model_fields.items() if name not in settings_of(model)]
    return ((tags[0].description if tags else None) or model.__name__).rstrip(".")


def word_title(word: Any, setting: str = "") -> str:
    """A literal value of a setting, for a menu."""
    if isinstance(word, bool):
        return "Yes" if word else "No"
    return _EXPLAINED.get(setting, _NAMED).get(word) or str(word).capitalize()


def scalar_text(value: Any, divisor: float = 1.0) -> str:
    """A plain value as it is typed."""
    if isinstance(value, datetime):
        return value.replace(tzinfo=None).isoformat(" ")
    if isinstance(value, float):
        return f"{value / divisor:z.15g}"
    return "" if value is None else str(value)


def summary(value: Any) -> str:
    """A model or a list in one line: what it has that is not a default."""
    if isinstance(value, Source):
        more = [part for part in _parts(value) if not part.startswith("file ")]
        return Path(value.path).name + (f" ({', '.join(more)})" if more else "")
    if isinstance(value, Options):
        return ", ".join(_parts(value)) or "The defaults"
    if isinstance(value, dict):
        return ", ".join(f"{key}: {summary(item)}" for key, item in list(value.items())[:8])
    if isinstance(value, tuple):
        return "; ".join(summary(item) for item in value[:8]) + ("; …" if len(value) > 8 else "")
    return scalar_text(value)


def _parts(options: Options) -> list[str]:
    parts = []
    for name, setting in settings_of(type(options)).items():
        value = getattr(options, name)
        if value == setting.default and name != "name":
            continue
        text = scalar_text(value, setting.divisor) if isinstance(value, float) else summary(value)
        if name in ("name", "meter", "time") or isinstance(value, Source):
            parts.append(text)
        elif isinstance(value, tuple) and value and isinstance(value[0], tuple):
            parts.append(f"{setting.title.lower()} ({counted(len(value), 'point')})")
        else:
            title = setting.title if setting.title[1:2].isupper() else setting.title.lower()
            text = word_title(value).lower() if isinstance(value, bool) else text
            parts.append(f"{title} {text} {'' if isinstance(value, str) else setting.unit}".rstrip())
    return parts
