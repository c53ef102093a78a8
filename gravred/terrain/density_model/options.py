"""Settings of a density model: a map of surface density, rules for the layers below it, rivers and lakes."""

from typing import Literal, Self

from pydantic import model_validator

from gravred.options import Density, Options, Source, setting


class MapSource(Source):
    """A raster, or a file of polygons."""

    crs: str | None = setting(None, "CRS", "Overrides the file's own. An untagged file shares the stations'.")
    field: str | None = setting(None, "Field", "The polygons' field that holds the value.")
    layer: str | None = setting(None, "Layer", "The layer of a file that holds several.")


class Layer(Options):
    """A part of a column, from the top down."""

    share: float = setting(..., "Share", "Of the column's height.", unit="%", gt=0, le=100)
    density: Density | Literal["surface", "between"] = setting(
        "surface",
        "Density",
        "A density; or surface, the map's; or between, the mean of the map's and the deepest layer's.",
        unit="kg/m³",
    )


class LayerRule(Options):
    """The first rule that fits a column gives its layers; with none, it is all surface rock."""

    height_to: float | None = setting(
        None, "Ground up to", "The highest ground that the rule fits.", unit="m"
    )
    density_to: Density | None = setting(
        None, "Surface density up to", "The densest surface rock that the rule fits.", unit="kg/m³"
    )
    layers: tuple[Layer, ...] = setting(..., "Layers", "From the ground down to sea level.", min_length=1)

    @model_validator(mode="after")
    def _whole_column(self) -> Self:
        total = sum(layer.share for layer in self.layers)
        if abs(total - 100) > 1e-6:
            raise ValueError(f"the layers' shares add up to {total:g} %, not 100 %.")
        if self.layers[-1].density == "between":
            raise ValueError("the deepest layer cannot be 'between'. Give its density.")
        return self


def _rule(height_to: float | None, density_to: float | None, *layers: tuple[float, float | str]) -> LayerRule:
    parts = [{"share": share, "density": density} for share, density in layers]
    return LayerRule.checked(height_to=height_to, density_to=density_to, layers=parts)


ODALOVIC_RULES = (
    _rule(100, 2200, (30, "surface"), (70, 2300)),
    _rule(100, 2300, (30, "surface"), (70, 2400)),
    _rule(100, None, (100, "surface")),
    _rule(None, 2200, (10, "surface"), (50, "between"), (40, 2800)),
    _rule(None, 2300, (20, "surface"), (40, "between"), (40, 2800)),
    _rule(None, 2400, (10, "surface"), (50, "between"), (40, 2800)),
    _rule(None, 2500, (20, "surface"), (40, "between"), (40, 2800)),
    _rule(None, 2700, (30, "surface"), (40, "between"), (30, 2800)),
    _rule(None, None, (50, "surface"), (50, 2800)),
)
"""Table 2 of Odalović et al. (2018), with its gaps closed as ranges."""


class DensityModelOptions(Options):
    """The model is used when it has a map, or water."""

    map: MapSource | None = setting(
        None, "Surface density map", "A raster of densities, or geological polygons with a density field."
    )
    rules: tuple[LayerRule, ...] = setting(
        ODALOVIC_RULES,
        "Layer rules",
        "How a column is layered; with no rules, surface rock reaches sea level.",
    )
    water: MapSource | None = setting(
        None, "Rivers and lakes", "Polygons, with or without a depth field, or a raster of depths."
    )
    water_depth: float = setting(15.0, "Water depth", "Of rivers and lakes that state none.", unit="m", ge=0)
    radius: float = setting(
        20_000.0, "Model radius", "Beyond this distance the constant density holds.", unit="m", gt=0
    )

    @property
    def active(self) -> bool:
        """Whether there is a model to compute."""
        return self.map is not None or self.water is not None
