import sys

import laspy
import numpy as np
import pytest
from pyproj import CRS, Transformer

from gravred.errors import InputError
from gravred.formats.clouds import las, ply, xyz
from gravred.formats.clouds.opening import open_cloud

POINTS = np.array([473_250.125, 5_383_900.321, 360.5]) + np.arange(30)[:, None] * (0.011, -0.5, 0.25)


def read(path):
    return np.concatenate([points for points, _ in open_cloud(path).chunks()])


def rows(pattern):
    return "".join(pattern.format(*point, n=n) for n, point in enumerate(np.round(POINTS, 4), 1))


@pytest.fixture(autouse=True)
def _small_chunks(monkeypatch):
    monkeypatch.setattr(las, "CHUNK", 7)
    monkeypatch.setattr(ply, "CHUNK", 10)
    monkeypatch.setattr(xyz, "_BATCH", 200)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (rows("{} {} {}\n"), "ascii"),
        (rows("{},{},{}\n#remark\n"), "ascii"),
        ("30\n" + rows("  {}  {} {} -99 1 2 3\r\n") + "0\n\n", "utf-8-sig"),
        ("//X,Y,Z,Intensity\n" + rows("{}, {}, {}, 7\n"), "utf-16"),
        (
            "Štôlňa 3\n\nId;Northing;Easting;Height (m)\n" + rows("{n};{1};{0};{2}\n;;;\n").replace(".", ","),
            "cp1250",
        ),
        (rows("{}\t{}\t{}\r").replace(".", ","), "utf-16-le"),
        ('"x","y","z"\n' + rows('"{}","{}","{}"\n'), "ascii"),
        (
            "ply\nformat ascii 1.0\nelement vertex 30\nproperty float z\n"
            "property float x\nproperty float y\nend_header\n" + rows("{2} {0} {1}\n"),
            "ascii",
        ),
        (rows("0 {n} {:.4f} {:.4f} {:.4f} 9 9 9\n"), "ascii"),
        ("Intensity,Point_X,Point_Y,Point_Z\n" + rows("7,{},{},{}\n"), "ascii"),
    ],
    ids=["xyz", "comments", "pts", "cloudcompare", "spreadsheet", "tabs", "quoted", "ply", "rows", "long"],
)
def test_text_keeps_every_digit(tmp_path, text, encoding):
    (tmp_path / "cloud.txt").write_bytes(text.encode(encoding))
    assert read(tmp_path / "cloud.txt") == pytest.approx(POINTS, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rows("{} {} {}\n") + "1.0 2.0 oops\n", "line 31"),
        (rows("{n},{},{},{}\n"), "point numbers"),
        (rows("{},{},{}\n") + "#N/A,1.5,2.5\n", "line 31"),
        (rows("{};{};{}\n") + "#DIV/0!;1.5;2.5\n", "line 31"),
        (
            "5\n6\n9 9 9\n1 0 0\n0 1 0\n0 0 1\n1 0 0 0\n0 1 0 0\n0 0 1 0\n9 9 9 1\n" + rows("{} {} {} 0.5\n"),
            "PTX",
        ),
        ("40\n" + rows("{} {} {}\n"), "30 of 40"),
        ('x,y,z\n1,2,3\n"473,250.1","5,383,900.2",360\n', "line 3"),
        ("x,y,z\n473250,1,5383900,2,360,5\n", "more commas"),
        ("Dear reader\n", "not a point cloud"),
        ("", "not a point cloud"),
        ("LASF and no more", "damaged"),
        ("ASTM-E57 and no more", "damaged"),
        ("ply\nformat ascii 1.0\n", "no end"),
    ],
    ids=range(13),
)
def test_bad_files_are_explained(tmp_path, text, cause):
    (tmp_path / "cloud.pts").write_text(text)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "cloud.pts")


@pytest.mark.parametrize(("kind", "dtype"), [("double", ">f8"), ("float", ">f4")])
def test_binary_ply(tmp_path, kind, dtype):
    properties = "".join(f"property {kind} {axis}\n" for axis in "xyz")
    data = f"ply\nformat binary_big_endian 1.0\nelement vertex 30\n{properties}end_header\n".encode()
    path = tmp_path / "cloud.ply"
    path.write_bytes(data + POINTS.astype(dtype).tobytes())
    assert (read(path) == POINTS.astype(dtype)).all()
    assert [notice.code for notice in open_cloud(path).notices] == ["single-precision"] * (kind == "float")
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match="cut short"):
        read(path)


@pytest.mark.parametrize("ending", ["las", "laz"])
def test_las_with_heights_in_feet(tmp_path, ending):
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.offsets, header.scales = POINTS[0].round(), [0.001] * 3
    header.add_crs(CRS.from_user_input("EPSG:26913+6360"))
    data, path = laspy.LasData(header), tmp_path / f"cloud.{ending}"
    data.xyz = POINTS
    data.withheld[0] = True
    data.classification[1:4] = [7, 18, 2]
    data.write(path)
    cloud = open_cloud(path)
    assert (cloud.crs.to_epsg(), cloud.height_unit) == (26913, pytest.approx(1200 / 3937))
    assert read(path) == pytest.approx(POINTS[3:], abs=1e-6)
    path.write_bytes(path.read_bytes()[:-60])
    with pytest.raises(InputError, match="cut short"):
        read(path)


def keyed(path, keys):
    record = laspy.vlrs.known.GeoKeyDirectoryVlr()
    record.geo_keys = [laspy.vlrs.known.GeoKeyEntryStruct(key, 0, 1, value) for key, value in keys.items()]
    record.geo_keys_header.number_of_keys = len(keys)
    header = laspy.LasHeader(point_format=1, version="1.2")
    header.vlrs.append(record)
    laspy.LasData(header).write(path)
    return open_cloud(path)


def test_las_keys_beyond_the_epsg_code(tmp_path):
    home_made = keyed(tmp_path / "a.las", {1024: 1, 2048: 4269, 3072: 32767, 3076: 9001})
    assert (home_made.crs, [notice.code for notice in home_made.notices]) == (None, ["crs-unreadable"])
    in_feet = keyed(tmp_path / "b.las", {1024: 1, 3072: 26913, 3076: 9003}).crs
    to_metres = Transformer.from_crs(in_feet, 26913)
    assert to_metres.transform(1_574_800, 14_435_666.6667) == pytest.approx((480_000, 4_400_000), abs=0.001)
    assert keyed(tmp_path / "c.las", {1024: 1, 3072: 2232, 3076: 9002}).crs.to_epsg() == 2232
    assert keyed(tmp_path / "d.las", {1024: 2, 2048: 4269}).crs.to_epsg() == 4269


def test_e57_pose_in_any_order(tmp_path):
    pye57 = pytest.importorskip("pye57")
    lib = pye57.libe57
    with pye57.E57(str(tmp_path / "c.e57"), mode="w") as file:
        scan, pose, prototype = (lib.StructureNode(file.image_file) for _ in range(3))
        scan.set("pose", pose)
        parts = {
            "rotation": {"x": 0, "y": 0, "z": 0.5**0.5, "w": 0.5**0.5},
            "translation": {"z": 30, "x": 10, "y": 20},
        }
        for name, numbers in parts.items():
            pose.set(name, node := lib.StructureNode(file.image_file))
            for axis, number in numbers.items():
                node.set(axis, lib.FloatNode(file.image_file, float(number)))
        names = [f"cartesian{axis}" for axis in "XYZ"]
        for name in names:
            prototype.set(name, lib.FloatNode(file.image_file, 0.0))
        points = lib.CompressedVectorNode(file.image_file, prototype, lib.VectorNode(file.image_file, True))
        scan.set("points", points)
        file.data3d.append(scan)
        data, buffers = file.make_buffers(names, 1)
        for number, name in enumerate(names, 1):
            data[name][0] = number
        writer = points.writer(buffers)
        writer.write(1)
        writer.close()
    assert read(tmp_path / "c.e57")[0] == pytest.approx([8, 21, 33])


def test_e57_applies_each_pose(tmp_path, monkeypatch):
    pye57 = pytest.importorskip("pye57")
    local = {f"cartesian{axis}": np.array([value, 0.0]) for axis, value in zip("XYZ", (1, 2, 3), strict=True)}
    with pye57.E57(str(tmp_path / "c.e57"), mode="w") as file:
        file.write_scan_raw(local, rotation=np.array([1, 0, 0, 1]) / 2**0.5, translation=POINTS[0])
    assert read(tmp_path / "c.e57") - POINTS[0] == pytest.approx(np.array([[-2, 1, 3], [0, 0, 0]]), abs=1e-6)
    monkeypatch.setitem(sys.modules, "pye57", None)
    with pytest.raises(InputError, match="needs the pye57 package"):
        open_cloud(tmp_path / "c.e57")


def test_real_files(shared):
    folder = shared / "data" / "scans" / "formats"
    counts = {name: len(read(folder / name)) for name in ("simple.las", "1_4_w_evlr.laz", "bunnyInt32.e57")}
    assert list(counts.values()) == [1065, 1000, 30571]
    assert open_cloud(folder / "1_4_w_evlr.laz").crs.axis_info[0].unit_name == "US survey foot"


def test_text_headed_with_latitude_and_longitude(tmp_path):
    (tmp_path / "cloud.csv").write_text("Latitude,Longitude,Height\n48.5,17.25,360.5\n")
    assert read(tmp_path / "cloud.csv").tolist() == [[17.25, 48.5, 360.5]]
    assert open_cloud(tmp_path / "cloud.csv").crs.to_epsg() == 4326
