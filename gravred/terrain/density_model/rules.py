"""Layer rules as a table that a person can edit: a row per layer, from the top down."""

import math
from collections.abc import Sequence

from gravred.errors import InputError
from gravred.formats.sources import TableSource
from gravred.formats.tables import Field, read_table
from gravred.options import as_density
from gravred.terrain.density_model.options import LayerRule

_FIELDS = (
    Field("height_to", "length", ("ground up to", "max height")),
    Field("density_to", "density", ("surface density up to", "max density")),
    Field("share", "number", ("percent",), required=True),
    Field("density", "text", ("layer density",), required=True),
)


def read_rules(source: TableSource) -> tuple[LayerRule, ...]:
    """Rules from `height_to`, `density_to`, `share` and `density`. One ends where its shares reach 100 %."""
    table = read_table(source, _FIELDS, with_lines=True).table
    unknown = sorted(set(table) - {"file_line", *(field.name for field in _FIELDS)})
    if unknown and not {"height_to", "density_to"} <= set(table):  # a misspelt limit would fit every column
        raise InputError(f"the column {unknown[0]!r:.40} is not height_to or density_to.", source.path)
    rows = table.to_dict("records")
    rules, layers = [], []
    for row in rows:
        layers.append(row)
        if sum(layer["share"] for layer in layers) > 100 - 1e-6 or row is rows[-1]:
            try:
                rules.append(_rule(layers))
            except InputError as error:
                raise InputError(error.cause, source.path, layers[0]["file_line"]) from error
            layers = []
    return tuple(rules)


def _rule(rows: Sequence[dict]) -> LayerRule:
    limits = {}
    for name in ("height_to", "density_to"):
        given = [row.get(name, math.nan) for row in rows]
        if any(limit != given[0] for limit in given[1:] if not math.isnan(limit)):
            raise InputError(f"{name} changes before this rule's shares add up to 100 %.")
        limits[name] = None if math.isnan(given[0]) else given[0]
    layers = [{"share": row["share"], "density": _density(row["density"])} for row in rows]
    return LayerRule.checked(**limits, layers=layers)


def _density(text: str) -> str | float:
    word = text.strip().lower()
    if word in ("surface", "between"):
        return word
    try:
        return as_density(float(word.replace(",", ".")))
    except ValueError:
        raise InputError(f"{text!r:.40} is not a density, 'surface' or 'between'.") from None
