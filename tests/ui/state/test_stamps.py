import numpy as np
from affine import Affine

from gravred.formats.grid import Grid
from gravred.formats.rasters import write_grid
from gravred_ui.state.stamps import input_stamp


def test_a_change_to_the_raster_behind_a_vrt_is_seen(tmp_path):
    (tmp_path / "dem.vrt").write_text(
        '<VRTDataset rasterXSize="2" rasterYSize="2"><VRTRasterBand dataType="Float32" band="1">'
        '<SimpleSource><SourceFilename relativeToVRT="1">tile.tif</SourceFilename></SimpleSource>'
        "</VRTRasterBand></VRTDataset>"
    )
    stamps = set()
    for side in (2, 3):
        write_grid(Grid(np.ones((side, side)), Affine(10, 0, 0, 0, -10, 20)), tmp_path / "tile.tif")
        stamps.add(input_stamp(str(tmp_path / "dem.vrt")))
    assert len(stamps) == 2
