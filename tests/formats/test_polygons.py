import zipfile

import numpy as np
import pyogrio
import pytest
import shapely

from gravred.errors import InputError
from gravred.formats.polygons import read_polygons

SHAPES = [shapely.box(500_000, 5e6, 500_100, 5_000_100), shapely.box(500_100, 5e6, 500_300, 5_000_100)]


def write_polygons(path, shapes=SHAPES, crs="EPSG:32633", layer=None, **fields):
    columns = [np.array(column) for column in fields.values()]
    kind = shapes[0].geom_type
    pyogrio.raw.write(
        str(path), shapely.to_wkb(shapes), columns, list(fields), layer=layer, geometry_type=kind, crs=crs
    )
    return str(path)


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "fgb", "zip"])
def test_formats(tmp_path, ending):
    path = write_polygons(tmp_path / f"map.{ending.replace('zip', 'shp')}", density=[2.2, 2.8])
    if ending == "zip":
        parts, path = list(tmp_path.iterdir()), str(tmp_path / "map.zip")
        with zipfile.ZipFile(path, "w") as archive:
            for part in parts:
                archive.write(part, f"geology/{part.name}")
    polygons = read_polygons(path)
    assert dict(zip(polygons.fields["density"], shapely.area(polygons.shapes), strict=True)) == {
        2.2: 1e4,
        2.8: 2e4,
    }
    assert polygons.crs.to_epsg() == 32633


def test_the_layer_of_polygons_is_found_or_asked_for(tmp_path):
    path = write_polygons(tmp_path / "map.gpkg", [shapely.LineString([(0, 0), (1, 1)])], layer="faults")
    with pytest.raises(InputError, match="no polygons"):
        read_polygons(path)
    write_polygons(path, layer="rocks")
    assert len(read_polygons(path).shapes) == 2
    write_polygons(path, SHAPES[:1], layer="lakes")
    with pytest.raises(InputError, match="faults, rocks, lakes"):
        read_polygons(path)
    assert len(read_polygons(path, "Lakes").shapes) == 1


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson"])
def test_a_cut_file_is_refused(tmp_path, ending):
    path = tmp_path / f"map.{ending}"
    write_polygons(path, density=[2.2, 2.8])
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputError, match=path.name):
        read_polygons(str(path))
