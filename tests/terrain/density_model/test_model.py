import harmonica
import numpy as np
import pytest
import shapely

from gravred.coordinates import WGS84, parse_crs, transform
from gravred.errors import InputError
from gravred.formats.sources import TableSource
from gravred.terrain.compute import compute_terrain
from gravred.terrain.density_model.options import ODALOVIC_RULES
from gravred.terrain.density_model.polygon_index import index_polygons, polygons_at
from gravred.terrain.density_model.rules import read_rules
from gravred.terrain.results import terrain_columns
from tests.formats.test_polygons import write_polygons
from tests.terrain.methods.scenes import PLANE, hills, options_for, raster, stations

EVERYWHERE = shapely.box(-30e3, -30e3, 30e3, 30e3)


def modelled(table, dem, model, density=2670, **settings):
    model = {name: {"path": value} if isinstance(value, str) else value for name, value in model.items()}
    options = options_for(dem, density_model=model, **settings)
    result = compute_terrain(table, options, parse_crs(PLANE))
    return terrain_columns(result.table, options, density), {notice.code for notice in result.notices}


@pytest.fixture(scope="module")
def hilly(tmp_path_factory):
    return raster(tmp_path_factory.mktemp("hills") / "dem.tif", hills, 20, 160)


@pytest.fixture
def four():
    return stations(hills(0, 0), 900.0, 400.0, -250.0, kind=["surface", "free", "underground", "underground"])


@pytest.mark.parametrize("settings", [{}, {"inner_radius": 100}, {"radius": 2000, "fit": "all"}], ids=str)
def test_a_uniform_model_equals_the_constant_density(tmp_path, hilly, four, settings):
    model = {
        "map": raster(tmp_path / "map.tif", lambda x, y: 2.4, 10_000, 18),
        "rules": (),
        "radius": 170_000,
    }
    same, _ = modelled(four, hilly, model, 2400, **settings)
    np.testing.assert_allclose(same["dtc"], 0, atol=1e-9)
    np.testing.assert_allclose(same["topographic_effect_model"], 2.4 * same["nte"], atol=1e-9)
    # The constant density then holds nowhere, so its value must not matter.
    other, _ = modelled(four, hilly, model, 2670, **settings)
    for name in ("terrain_correction_model", "topographic_effect_model"):
        np.testing.assert_allclose(other[name], same[name], atol=0.001)
    np.testing.assert_allclose(other["geoid_change"], 5000 * other["dtc"] / 980_800.8, rtol=1e-5)


def layers_of(ground, surface):
    """Table 2, written out afresh: top, bottom and density of each layer."""
    mean = (surface + 2800) / 2
    cuts = (
        np.select([surface <= 2200, surface <= 2500], [[[0.9], [0.4]], [[0.8], [0.4]]], [[0.5], [0.5]])
        * ground
    )
    return [(ground, cuts[0], surface), (cuts[0], cuts[1], mean), (cuts[1], 0 * ground, 2800 + 0 * mean)]


@pytest.mark.parametrize("form", ["raster", "polygons"])
def test_a_layered_model_with_a_lake_matches_summed_prisms(tmp_path, hilly, four, form):
    def geology(x, y):
        return np.where(x < -90, 2200.0, np.where(y > 150, 2750.0, 2450.0))

    lake = shapely.box(110, -490, 510, -90)
    if form == "raster":
        geological = raster(tmp_path / "map.tif", geology, 20, 160)
    else:
        shapes = [EVERYWHERE, shapely.box(-9e3, -9e3, -90, 9e3), shapely.box(-90, 150, 9e3, 9e3)]
        geological = write_polygons(tmp_path / "map.gpkg", shapes, PLANE, Density=["2,45", "2200", "2750"])
    water = write_polygons(tmp_path / "lakes.gpkg", [lake], PLANE, depth=[25.0])
    table, _ = modelled(four[:3], hilly, {"map": geological, "water": water, "radius": 1500})

    # Flat tops must be narrow near the station to follow the slope.
    half = np.concatenate([[0], np.geomspace(0.1, 90, 40), np.arange(110, 1511, 20)])
    edges = np.concatenate([-half[:0:-1], half])
    (west, south), (east, north) = (
        np.reshape(np.meshgrid(part, part), (2, -1)) for part in (edges[:-1], edges[1:])
    )
    sides = np.array([west, east, south, north])[:, np.hypot(west + east, south + north) < 3000]
    x, y = sides.reshape(2, 2, -1).mean(axis=1)
    surface, top = geology(x, y), hills(x, y)
    bed = top - 25 * shapely.contains_xy(lake, x, y)

    def pull(level, upper, lower, density):
        prisms = np.column_stack([*sides, lower + 0 * x, upper + 0 * x])
        return harmonica.prism_gravity((0, 0, level), prisms, (density - 2670) + 0 * x, "g_z", parallel=False)

    for level, (_, row) in zip(four["height"], table.iterrows(), strict=False):
        lakes, layers = pull(level, top, bed, 1000), layers_of(bed, surface)
        whole = lakes + sum(pull(level, *layer) for layer in layers)
        above = sum(
            pull(level, np.maximum(upper, level), np.maximum(lower, level), rho)
            for upper, lower, rho in layers
        )
        missing = pull(level, level, np.minimum(bed, level), surface)
        assert row["dtc"] == pytest.approx(missing - above - lakes, abs=0.01)
        assert row["topographic_effect_model"] - 2.67 * row["nte"] == pytest.approx(whole, abs=0.01)


def test_water_on_the_map_lies_on_the_nearest_rock(tmp_path, hilly, four):
    river = shapely.box(110, -9e3, 210, 9e3)
    apart = {
        "map": write_polygons(tmp_path / "rock.gpkg", [EVERYWHERE], PLANE, rho=[2300]),
        "water": write_polygons(tmp_path / "river.gpkg", [river], PLANE),
    }
    maps = [
        write_polygons(tmp_path / "both.gpkg", [EVERYWHERE - river, river], PLANE, rho=[2300, 1000]),
        raster(tmp_path / "both.tif", lambda x, y: np.where((x > 110) & (x < 210), 1000, 2300), 20, 160),
    ]
    expected, _ = modelled(four, hilly, apart | {"radius": 3000})
    for path in maps:
        found, _ = modelled(four, hilly, {"map": path, "radius": 3000})
        np.testing.assert_allclose(
            found["topographic_effect_model"], expected["topographic_effect_model"], atol=1e-6
        )


def test_a_map_in_another_crs_and_one_far_away(tmp_path, hilly, four):
    granite = shapely.segmentize(shapely.box(-200, -700, 900, 300), 50)
    in_degrees = shapely.transform(
        granite, lambda points: np.column_stack(transform(*points.T, parse_crs(PLANE), WGS84))
    )
    own, _ = modelled(four, hilly, {"map": write_polygons(tmp_path / "a.gpkg", [granite], PLANE, rho=[2.2])})
    other, codes = modelled(
        four, hilly, {"map": write_polygons(tmp_path / "b.geojson", [in_degrees], "EPSG:4326", rho=[2.2])}
    )
    np.testing.assert_allclose(other["dtc"], own["dtc"], atol=1e-4)
    assert own["dtc"].abs().min() > 0.1 and "off-the-map" not in codes
    away, codes = modelled(
        four, hilly, {"map": write_polygons(tmp_path / "c.gpkg", [granite], "EPSG:32633", rho=[2.2])}
    )
    assert (away["dtc"] == 0).all() and "off-the-map" in codes


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"rho": [3]}, "codes of rock types"),
        ({"rho": [267.0]}, "267 is not a rock's density"),
        ({"rho": ["granite"]}, "polygon 1 is 'granite'"),
        ({"name": ["granite"]}, "among: name"),
        ({"rho_dry": [2.1], "rho_wet": [2.3]}, "among: rho_dry, rho_wet"),
    ],
)
def test_bad_maps_get_a_message(tmp_path, hilly, four, fields, message):
    with pytest.raises(InputError, match=message):
        modelled(four, hilly, {"map": write_polygons(tmp_path / "map.gpkg", [EVERYWHERE], PLANE, **fields)})


def test_the_index_agrees_with_shapely():
    random = np.random.default_rng(3)
    discs = shapely.buffer(
        shapely.points(random.uniform(-20, 120, (60, 2))), random.uniform(0.2, 30, 60), quad_segs=3
    )
    shapes = np.array([*shapely.difference(discs, shapely.buffer(discs, -8)), shapely.box(25, -500, 50, 75)])
    x, y = random.uniform(0, 100, (2, 20_000))
    expected = np.full(len(x), -1)
    for number in np.argsort(-shapely.area(shapes)):
        expected[shapely.contains_xy(shapes[number], x, y)] = number
    np.testing.assert_array_equal(
        polygons_at(index_polygons(shapes, (0.0, 0.0, 100.0, 100.0)), x, y), expected
    )


def test_rules_from_a_table(tmp_path):
    path = tmp_path / "rules.csv"
    path.write_text(
        "height_to,density_to,share,density\n100,2.2,30,Surface\n,,70,2300\n,,50,surface\n,,50,2.8\n"
    )
    assert read_rules(TableSource(path=str(path))) == (ODALOVIC_RULES[0], ODALOVIC_RULES[-1])
    for rows, message in (
        ("30,surface\n60,2800", "line 2.*add up to 90 %"),
        ("100,granite", "line 2: 'granite'"),
    ):
        path.write_text(f"share,density\n{rows}\n")
        with pytest.raises(InputError, match=message):
            read_rules(TableSource(path=str(path)))


def test_the_command_takes_a_map_and_a_table_of_rules(tmp_path, command, hilly, four):
    four.to_csv(tmp_path / "stations.csv", index=False)
    (tmp_path / "rules.csv").write_text("share,density\n100,2400\n")
    geology = write_polygons(tmp_path / "map.gpkg", [EVERYWHERE], PLANE, wet=[2.4], dry=[2.0])
    common = "terrain", tmp_path / "stations.csv", "--dem", hilly, "--crs", PLANE, "--radius", 3000
    model = "--density-map", geology, "--map-field", "wet", "--layer-rules", tmp_path / "rules.csv"
    found, constant = command(*common, *model).table, command(*common, "--density", 2400).table
    assert found["terrain_correction_model"][0] == pytest.approx(constant["terrain_correction"][0], abs=0.001)
    assert found["dtc"][0] == pytest.approx(found["terrain_correction"][0] * (2400 / 2670 - 1), abs=0.001)


def test_a_misspelt_limit_is_not_passed_over(tmp_path):
    (tmp_path / "rules.csv").write_text("up to,share,density\n100,100,2300\n")
    with pytest.raises(InputError, match="'up to' is not height_to"):
        read_rules(TableSource(path=str(tmp_path / "rules.csv")))
