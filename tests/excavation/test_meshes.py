import numpy as np
import polyhedral_gravity
import pytest
import trimesh

from gravred.errors import InputError
from gravred.excavation.models import build_cavity
from gravred.excavation.options import BoxCavity, MeshCavity
from tests.excavation.tunnels import ORIGIN, codes, effect


def cube(side=4, x=0, inverted=False):
    box = trimesh.creation.box([side] * 3)
    return box.vertices + np.array([x, 0, 0]), np.array(box.faces)[:, :: -1 if inverted else 1]


@pytest.fixture
def model_of(tmp_path):
    def build(*shells, **source):
        lines, before = [], 1
        for vertices, faces in shells:
            lines += [f"v {x!r} {y!r} {z!r}" for x, y, z in vertices.tolist()]
            lines += [f"f {a} {b} {c}" for a, b, c in faces + before]
            before += len(vertices)
        (tmp_path / "m.obj").write_text("\n".join(lines))
        return build_cavity(MeshCavity(mesh={"path": str(tmp_path / "m.obj"), **source}))

    return build


def test_rough_body_matches_polyhedral_gravity(model_of):
    random, ball = np.random.default_rng(3), trimesh.creation.icosphere(2)
    vertices = ball.vertices * random.uniform(0.8, 1.2, (len(ball.vertices), 1)) * (9, 4, 3)
    points = np.vstack([random.normal(0, 4, (20, 3)), random.normal(0, 200, (5, 3))])
    peer = polyhedral_gravity.Polyhedron(
        (vertices, ball.faces), 1000, integrity_check=polyhedral_gravity.PolyhedronIntegrity.DISABLE
    )
    expected = [1e5 * pull[2] for _, pull, _ in polyhedral_gravity.evaluate(peer, points, parallel=False)]
    model = model_of((vertices + ORIGIN, ball.faces))
    assert effect([model], points + ORIGIN) == pytest.approx(expected, rel=1e-5, abs=1e-10)
    assert not model.notices
    assert effect([model], vertices[:9] + ORIGIN) == pytest.approx(
        effect([model], vertices[:9] + ORIGIN + 1e-7), abs=1e-7
    )


def test_inverted_mesh_is_turned_round(model_of):
    model = model_of(cube(inverted=True))
    box = BoxCavity(x=0, y=0, floor=-2, length=4, width=4, height=4)
    assert effect([model], [(1, 0, -2)]) == pytest.approx(effect([box], [(1, 0, -2)]))
    assert codes(model.notices, "info") == ["mesh-inverted"]


def test_shells_add_and_an_inner_one_is_rock(model_of):
    assert model_of(cube(), cube(2, x=10)).volume == pytest.approx(72)
    assert model_of(cube(), cube(2, inverted=True)).volume == pytest.approx(56)
    assert not model_of(cube(), cube(x=4)).notices
    assert codes(model_of(cube(), cube(x=1)).notices) == ["mesh-overlaps"]
    with pytest.raises(InputError, match="faces are repeated"):
        model_of(cube(), cube())


def test_unit_of_a_mesh(model_of):
    assert model_of(cube(4000), unit="mm").volume == pytest.approx(64)


def test_faulty_meshes_are_refused_with_the_reason(model_of):
    vertices, faces = cube()
    with pytest.raises(InputError, match="is open: a face is missing at 3 edges"):
        model_of((vertices, faces[1:]))
    with pytest.raises(InputError, match="opposite ways at 3 edges"):
        model_of((vertices, np.vstack([faces[:1, ::-1], faces[1:]])))
    for side in (2, 4):
        with pytest.raises(InputError, match="inside out"):
            model_of(cube(), cube(side, x=10, inverted=True))
    with pytest.raises(InputError, match="no volume"):
        model_of((vertices * (1, 1, 0), faces))


def test_stl_repeats_its_vertices(tmp_path):
    trimesh.creation.box([4, 5, 6]).export(tmp_path / "m.stl")
    assert build_cavity(MeshCavity(mesh={"path": str(tmp_path / "m.stl")})).volume == pytest.approx(120)
