"""Which GDAL driver may open a file. GDAL never chooses: several of its drivers open connections."""

import re
from pathlib import Path

from gravred.files import explained

_SIGNATURES = (
    (b"II*\0", "GTiff"),
    (b"MM\0*", "GTiff"),
    (b"II+\0", "GTiff"),
    (b"MM\0+", "GTiff"),
    (b"CDF", "netCDF"),
    (b"\x89HDF", "netCDF"),
    (b"DSBB", "GSBG"),
    (b"DSRB", "GS7BG"),
    (b"EHFA_HEADER_TAG", "HFA"),
)
_ENDINGS = {
    ".dt0": "DTED",
    ".dt1": "DTED",
    ".dt2": "DTED",
    ".gtx": "GTX",
    ".byn": "BYN",
    ".isg": "ISG",
    ".sdat": "SAGA",
    ".gxf": "GXF",
}
_USGS_HEADER = re.compile(rb".{150} {5}[14] {5}[0-3]", re.S)


def first_bytes(path: Path, count: int = 4096) -> bytes:
    """Enough of a file to tell its format."""
    with explained(path, "read"), path.open("rb") as file:
        return file.read(count)


def driver_for(path: Path, head: bytes) -> str | None:
    """The driver for a file that starts with `head`; None if it has none that is allowed."""
    for signature, driver in _SIGNATURES:
        if head.startswith(signature):
            return driver
    if b"<VRTDataset" in head:
        return "VRT"
    if _USGS_HEADER.match(head):
        return "USGSDEM"
    headers = [header for end in (".hdr", ".HDR") if (header := path.with_suffix(end)).is_file()]
    if headers and path.suffix.lower() in (".dem", ".bil", ".flt"):
        # GDAL reads the missing end of an ENVI file as zeros.
        return None if first_bytes(headers[0]).startswith(b"ENVI") else "EHdr"
    return _ENDINGS.get(path.suffix.lower())
