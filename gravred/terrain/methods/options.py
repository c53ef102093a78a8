"""Settings of the published terrain methods. `TerrainOptions` holds the choice of method and nests these."""

from typing import Literal

from gravred.formats.sources import TableSource
from gravred.options import Options, setting

PaperMethod = Literal["prism", "cylinder", "cone", "gauss"]
Template = Literal["fine", "hammer", "hayford"]


class MethodOptions(Options):
    """What the published methods need besides the DEMs."""

    template: Template = setting(
        "fine", "Ring template", "The rings and compartments of the cylinder and cone methods."
    )
    template_file: TableSource | None = setting(
        None,
        "Ring template file",
        "Your own rings, in place of the template: a table of radius and compartments.",
    )
    fine_radius: float = setting(
        20_000.0,
        "Full resolution to",
        "The prism method uses the DEM's own cells to this distance, and block means beyond.",
        unit="m",
        gt=0,
    )
