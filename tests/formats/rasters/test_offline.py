"""Files that name a network address are refused, and the test's own listener hears nothing."""

import json
import socket
import threading

import numpy as np
import pytest

from gravred.errors import InputError
from gravred.formats.polygons import read_polygons
from gravred.formats.rasters import open_raster, read_grid
from gravred.formats.sources import RasterSource
from tests.formats.rasters.test_reading import HEIGHTS, source, tiff


@pytest.fixture
def url(monkeypatch):
    """The address of a loopback listener. The test fails if anything connects to it."""
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "127.0.0.1")
    callers, done = [], threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(0.02)

        def listen():
            while True:
                try:
                    connection, address = server.accept()
                except TimeoutError:
                    if done.is_set():
                        return
                else:
                    callers.append(address)
                    connection.close()

        thread = threading.Thread(target=listen)
        thread.start()
        with socket.create_connection(server.getsockname()):  # shows that the listener does hear
            pass
        yield f"http://127.0.0.1:{server.getsockname()[1]}/dem.tif"
        done.set()
        thread.join()
    assert len(callers) == 1


def vrt(path, name):
    path.write_text(
        '<VRTDataset rasterXSize="8" rasterYSize="6"><GeoTransform>0,10,0,60,0,-10</GeoTransform>'
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        f'<SourceFilename relativeToVRT="1">{name}</SourceFilename><SourceBand>1</SourceBand>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    return source(path)


def test_local_vrts_work_nested_too(tmp_path):
    tiff(tmp_path / "a.tif")
    vrt(tmp_path / "inner.vrt", "a.tif")
    raster = open_raster(vrt(tmp_path / "outer.vrt", "inner.vrt"))
    np.testing.assert_array_equal(raster.grid().values, HEIGHTS)
    assert {file.name for file in raster.files} == {"a.tif", "inner.vrt", "outer.vrt"}
    assert open_raster(source(tmp_path)).shape == HEIGHTS.shape


@pytest.mark.parametrize(
    "form", ["{}", "/vsicurl/{}", "/vsizip//vsicurl/{}/a.tif", 'NETCDF:"{}":z', "WMS:{}"]
)
def test_remote_names_are_refused_at_any_depth(tmp_path, url, form):
    with pytest.raises(InputError, match="local files only"):
        RasterSource.checked(path=form.format(url))
    vrt(tmp_path / "inner.tif", form.format(url))
    with pytest.raises(InputError, match="local files only"):
        read_grid(vrt(tmp_path / "outer.vrt", "inner.tif"))


def test_a_service_description_is_no_raster(tmp_path, url):
    (tmp_path / "a.tif").write_text(f"<GDAL_WMTS><GetCapabilitiesUrl>{url}</GetCapabilitiesUrl></GDAL_WMTS>")
    for given in (source(tmp_path / "a.tif"), vrt(tmp_path / "a.vrt", "a.tif")):
        with pytest.raises(InputError, match="not a raster"):
            read_grid(given)


@pytest.mark.parametrize("sidecar", ["a.tif.ovr", "a.tif.msk", "a.tif.aux.xml"])
def test_sidecars_lead_nowhere(tmp_path, url, sidecar):
    dem = tiff(tmp_path / "a.tif")
    vrt(tmp_path / sidecar, url)
    if sidecar.endswith("xml"):
        entry = f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{url}</MDI></Metadata>'
        (tmp_path / sidecar).write_text(f"<PAMDataset>{entry}</PAMDataset>")
    with pytest.raises(InputError, match="Remove"):
        read_grid(dem)


def test_a_vrt_that_names_itself_or_a_lost_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="nested VRT"):
        read_grid(vrt(tmp_path / "a.vrt", "a.vrt"))
    with pytest.raises(InputError, match=r"lost\.tif: the file does not exist"):
        read_grid(vrt(tmp_path / "a.vrt", "lost.tif"))


def test_polygons_lead_nowhere(tmp_path, url):
    linked = {
        "type": "FeatureCollection",
        "crs": {"type": "link", "properties": {"href": url}},
        "features": [],
    }
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>{url}</SrcDataSource></OGRVRTLayer>'
    layer = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    for name, text in {
        "a.geojson": json.dumps(linked),
        "a.vrt": layer,
        "a.gpkg": layer,
        "a.json": layer,
    }.items():
        (tmp_path / name).write_text(text)
        with pytest.raises(InputError, match=name):
            read_polygons(str(tmp_path / name))
