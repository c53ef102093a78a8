"""Which CRS and units a cavity's file is in."""

from dataclasses import dataclass

import numpy as np
from pyproj import CRS

from gravred.constants import METRES_PER_UNIT
from gravred.coordinates import parse_crs
from gravred.excavation.frame import Siting, metres_per_unit, site
from gravred.excavation.options import Placement, ShapeSource
from gravred.formats.sources import RasterSource
from gravred.notices import Notice


@dataclass(frozen=True)
class Reference:
    """A file's CRS, and its unit of height in metres where that is stated."""

    path: str
    crs: CRS | None
    unit: float | None
    placement: Placement | None

    @classmethod
    def of(
        cls,
        source: ShapeSource | RasterSource,
        placement: Placement | None,
        stations_crs: CRS | None,
        tagged_crs: CRS | None = None,
        tagged_unit: float | None = None,
    ) -> "Reference":
        """The source outranks the file's tags, and those the stations' CRS. A placed file is in the last."""
        own = parse_crs(source.crs) if source.crs else tagged_crs
        unit = METRES_PER_UNIT[source.unit] if source.unit else tagged_unit
        if placement is not None:
            return cls(source.path, stations_crs, unit or metres_per_unit(own), placement)
        return cls(source.path, own or stations_crs, unit, None)

    @property
    def height_unit(self) -> float:
        """The stated unit, or else that of the CRS."""
        upward = [axis for axis in (self.crs.axis_info if self.crs else ()) if axis.direction == "up"]
        return self.unit or (upward[0].unit_conversion_factor if upward else metres_per_unit(self.crs))

    def siting(self, near: np.ndarray) -> Siting:
        """`near` is any point of the file."""
        return site(near, self.crs, self.placement, self.path, self.height_unit, self.height_unit)

    @property
    def notices(self) -> tuple[Notice, ...]:
        if self.unit is not None or self.height_unit == 1:
            return ()
        message = f"No unit of height is stated, so that of the CRS is taken: {self.height_unit:.4f} m."
        advice = "If the heights are in metres, set the unit (--cavity-unit m)."
        return (Notice("cavity-unit-assumed", message, advice, "info", path=self.path),)
