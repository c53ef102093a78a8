import numpy as np
import pytest
import trimesh

from gravred.errors import InputError
from gravred.formats.meshes import read_mesh


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("m.obj", {}),
        ("m.stl", {}),
        ("m.stl", {"file_type": "stl_ascii"}),
        ("m.ply", {}),
        ("m.ply", {"encoding": "ascii"}),
    ],
)
def test_what_trimesh_writes(tmp_path, name, options):
    ball = trimesh.creation.icosphere(1)
    ball.visual.face_colors = [9, 9, 9, 255]
    ball.export(tmp_path / name, **options)
    mesh = read_mesh(tmp_path / name)
    assert mesh.vertices[mesh.faces] == pytest.approx(ball.triangles, abs=1e-6)
    assert not mesh.notices


def test_obj_with_quads_relative_numbers_and_seven_digits(tmp_path):
    vertices = "".join(f"v 473250.123 538390{n}.456 {n} 1 0 0\n" for n in range(4))
    (tmp_path / "m.obj").write_text(
        f"# ř\nmtllib no.mtl\n{vertices}vn 0 0 1\nf 1//1 2/1/1 \\\n -2 -1 # quad\n", "utf-16"
    )
    mesh = read_mesh(tmp_path / "m.obj")
    assert mesh.faces.tolist() == [[0, 1, 2], [0, 2, 3]]
    assert mesh.vertices[3].tolist() == [473250.123, 5383903.456, 3]


def test_binary_stl_at_seven_digits_is_a_warning(tmp_path):
    trimesh.creation.box([4, 4, 4]).apply_translation(np.array([4e5, 5e6, 0])).export(tmp_path / "m.stl")
    assert [notice.code for notice in read_mesh(tmp_path / "m.stl").notices] == ["single-precision"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("v 0 0 0\nv 1 0\n", "line 2"),
        ("v 0 0 0\nf 1 2 3\n", "not among"),
        ("v 0 0 nan\nf 1 1 1\n", "usable number"),
        ("1 2 3\n", "no faces"),
    ],
)
def test_bad_meshes_are_explained(tmp_path, text, cause):
    (tmp_path / "m.obj").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_mesh(tmp_path / "m.obj")


@pytest.mark.parametrize(("dtype", "expected"), [(np.float32, ["single-precision"]), (float, [])])
def test_text_that_was_rounded_to_single_precision_is_a_warning(tmp_path, dtype, expected):
    vertices = (trimesh.creation.icosphere(1).vertices + np.array([473_250, 5_383_900, 0])).astype(dtype)
    text = "".join("v {:.6f} {:.6f} {:.6f}\n".format(*vertex) for vertex in vertices)
    (tmp_path / "m.obj").write_text(text + "f 1 2 3\n")
    assert [notice.code for notice in read_mesh(tmp_path / "m.obj").notices] == expected
