import numpy as np
import pytest
from affine import Affine

from gravred.errors import InputError
from gravred.export.bundle import export_results
from gravred.formats.grid import Grid
from gravred.formats.rasters import write_grid
from gravred.project.inputs import input_key
from gravred.project.pipeline import Pipeline
from gravred.project.settings import Settings

VRT = """<VRTDataset rasterXSize="2" rasterYSize="2"><GeoTransform>0, 10, 0, 20, 0, -10</GeoTransform>
<VRTRasterBand dataType="Float32" band="1"><SimpleSource>
<SourceFilename relativeToVRT="1">tile.tif</SourceFilename><SourceBand>1</SourceBand>
</SimpleSource></VRTRasterBand></VRTDataset>"""


def test_a_change_behind_a_vrt_is_noticed(tmp_path):
    (tmp_path / "dem.vrt").write_text(VRT)
    keys = set()
    for height in (100.0, 101.0):
        write_grid(Grid(np.full((2, 2), height), Affine(10, 0, 0, 0, -10, 20)), tmp_path / "tile.tif")
        keys.add(input_key(str(tmp_path / "dem.vrt")))
    assert len(keys) == 2


def test_results_are_not_exported_under_the_checksum_of_a_newer_input(tmp_path):
    path = tmp_path / "stations.csv"
    path.write_text("station,lon,lat,height,gravity\nA,20,48,100,980850\n")
    results = Pipeline().compute(Settings.checked(stations=[path]))
    path.write_text("station,lon,lat,height,gravity\nA,20,48,200,980850\n")
    with pytest.raises(InputError, match="changed after"):
        export_results(results, tmp_path / "out", "Ridge")
    assert not (tmp_path / "out").exists()
