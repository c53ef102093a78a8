"""What a user can say about an input file where the file itself leaves it open."""

from typing import Literal

from gravred.options import Source, setting

LengthUnit = Literal["m", "cm", "mm", "ft", "us-ft"]


class TableSource(Source):
    """A table in CSV, aligned text or a workbook. Whatever is left unset is recognised from the content."""

    columns: dict[str, str] = setting(
        {}, "Columns", "Our column's name, and its heading or number in the file."
    )
    units: dict[str, str] = setting({}, "Units", "Our column's name, and its unit in the file: ft, cm, ugal.")
    encoding: str | None = setting(None, "Encoding", "The code page of a legacy text file, such as cp1250.")
    decimal: Literal[".", ","] | None = setting(None, "Decimal mark")
    sheet: str | None = setting(None, "Sheet", "The sheet of a workbook that holds several tables.")


class ReadingSource(TableSource):
    """A meter's file or a field book."""

    meter: str | None = setting(None, "Meter", "The meter's name, where the file gives none.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = setting(None, "Date order", "Settles 03/04/2024.")
    time_zone: str | None = setting(None, "Time zone", "Of times that state none: UTC, +01:00, Europe/Riga.")
    date: str | None = setting(None, "Date", "The first day, as YYYY-MM-DD, where the file has only times.")
    tide_included: bool | None = setting(
        None,
        "Tide included",
        "Whether the readings hold the file's tide column, where the file does not say.",
    )


class RasterSource(Source):
    """A raster file, or a folder of tiles."""

    crs: str | None = setting(None, "CRS", "Overrides the file's own. An untagged file shares the stations'.")
    unit: LengthUnit | None = setting(None, "Height unit", "Overrides the file's own.")
