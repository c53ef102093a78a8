"""Inputs that claim more than a limit are refused from their headers, before anything is allocated.

The limits on tables and project files are tested beside their readers.
"""

import re
from pathlib import Path

import pytest

from gravred import limits

STATIONS = "station,x,y,height,gravity\nA,5e5,54e5,300,0\nB,501e3,5401e3,310,1\nC,5e5,5401e3,305,2\n"
PLY = "ply\nformat binary_little_endian 1.0\nelement vertex {}\n" + "property double {}\n" * 3


def vrt(side, source=""):
    link = f'<SimpleSource><SourceFilename relativeToVRT="1">{source}</SourceFilename></SimpleSource>'
    return (
        f'<VRTDataset rasterXSize="{side}" rasterYSize="{side}">'
        "<GeoTransform>5e5,1,0,54e5,0,-1</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1">{link if source else ""}</VRTRasterBand></VRTDataset>'
    )


@pytest.fixture
def refused(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.csv").write_text(STATIONS)

    def check(limit, arguments):
        outcome = command(*arguments.split())
        assert outcome.status == 1
        assert f"{limit.what} is over the limit of {limit.most:,}" in outcome.err

    return check


def test_cells_in_a_dem(refused):
    Path("dem.vrt").write_text(vrt(400_000))
    refused(limits.DEM_CELLS, "terrain s.csv --dem dem.vrt --crs EPSG:32634")


def test_cells_in_a_grid_held_in_memory(refused):
    Path("dem.xyz").write_text("".join(f"{x} {y} 5\n" for x in (0, 1, 2, 30_000) for y in (0, 1, 2, 30_000)))
    refused(limits.GRID_CELLS, "terrain s.csv --dem dem.xyz --crs EPSG:32634")


def test_nested_rasters(refused):
    for level in range(12):
        Path(f"{level}.vrt").write_text(vrt(4, f"{level + 1}.vrt" if level < 11 else ""))
    refused(limits.RASTER_NESTING, "terrain s.csv --dem 0.vrt --crs EPSG:32634")


def test_cells_in_a_grid_of_corrections(refused):
    Path("dem.asc").write_text(
        "ncols 2\nnrows 2\nxllcorner 498000\nyllcorner 5398000\ncellsize 3000\n1 1\n1 1\n"
    )
    arguments = "terrain s.csv --dem dem.asc --crs EPSG:32634 --grid tc.tif --grid-cell 0.01"
    refused(limits.TERRAIN_GRID_CELLS, arguments)


def test_points_in_a_scan(refused):
    Path("scan.ply").write_text(PLY.format(3_000_000_000, *"xyz") + "end_header\n")
    refused(limits.SCAN_POINTS, "excavation s.csv --scan scan.ply")


def test_faces_in_a_mesh(refused):
    faces = "element face 20000000\nproperty list uchar int vertex_indices\nend_header\n"
    Path("mesh.ply").write_bytes((PLY.format(4, *"xyz") + faces).encode() + bytes(96))
    refused(limits.MESH_FACES, "excavation s.csv --mesh mesh.ply")


def test_cells_in_a_cavity(refused, monkeypatch):
    small = limits.Limit(3, limits.CAVITY_CELLS.what, "")
    monkeypatch.setattr("gravred.excavation.grids.CAVITY_CELLS", small)
    for name, height in (("roof", 305), ("floor", 300)):
        header = "ncols 3\nnrows 3\nxllcorner 500000\nyllcorner 5400000\ncellsize 1\n"
        Path(f"{name}.asc").write_text(header + f"{height} {height} {height}\n" * 3)
    refused(small, "excavation s.csv --roof roof.asc --floor floor.asc")


def test_cells_in_an_exported_grid(refused):
    export = '[export]\ngrids = ["free_air_anomaly"]\ngrid_cell = 0.01\n'
    Path("p.gravred").write_text(f'format = 1\ncrs = "EPSG:32634"\nstations = ["s.csv"]\n{export}')
    refused(limits.EXPORTED_CELLS, "run p.gravred")


def test_cells_in_a_sheet(refused):
    import xlsxwriter

    with xlsxwriter.Workbook("far.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write("A1", "station")
        sheet.write("ZZ1000000", "far")
    refused(limits.SHEET_CELLS, "reduce far.xlsx")


def test_the_manual_states_every_limit():
    page = (Path(__file__).parents[1] / "docs" / "limits.md").read_text("utf-8")
    stated = {(what.lower(), most) for what, most in re.findall(r"^\| (.+?) \| ([\d,]+) \|", page, re.M)}
    every = [limit for limit in vars(limits).values() if isinstance(limit, limits.Limit)]
    assert stated == {(limit.what.lower(), f"{limit.most:,}") for limit in every}
