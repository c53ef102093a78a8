import hashlib
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from affine import Affine

from gravred.coordinates import parse_crs
from gravred.export.bundle import export_results
from gravred.export.relief import hillshade
from gravred.export.report.formulas import formulas
from gravred.export.report.page import report_html
from gravred.export.report.subject import Subject
from gravred.formats.grid import Grid
from gravred.formats.rasters import write_grid
from gravred.progress import SILENT
from gravred.project.samples import write_sample
from tests.export.projects import FIELD, Page, computed, make_project

HOSTILE = "<b>$\\x$</style>東"
SHAFT = f"""station,x,y,height,kind
{HOSTILE},472000,5383000,300,surface
U1,472000,5383000,250,underground
U2,472000,5383000,200,underground
U3,472000,5383000,150,underground
"""
SHAFT_SETTINGS = f"""crs = "EPSG:32634"
client = '<script>alert(1)</script>'
readings = [{{path = "book.csv", meter = '_$m'}}]
cavities = [{{kind = "shaft", name = "../<i>", x = 472000, y = 5383000, top = 299, bottom = 140, width = 3}}]
estimates = [{{name = "../<u>"}}, {{name = "None", method = "nettleton"}}]
station_edits = [{{station = "U3", height_sd = 0.05}}]
terrain = {{dems = [{{path = "dem.tif"}}], radius = 500}}
reduction = {{density = 2.5, density_origin = "Cores from the shaft", bouguer = "slab", atmosphere = false}}
[survey]
tide = "none"
datums = [{{station = '{HOSTILE}', gravity = 0}}]
switched_off = {{'_$m' = ["2024-05-14T09:00:00Z"]}}
"""


@pytest.fixture(scope="module")
def shaft(tmp_path_factory):
    home = tmp_path_factory.mktemp("shaft")
    levels = [0, 1, 2, 3, 2, 1, 0, 1, 2, 3, 0]
    book = {
        "station": [[HOSTILE, "U1", "U2", "U3"][level] for level in levels],
        "time": pd.date_range("2024-05-14T08:00Z", periods=len(levels), freq="30min"),
        "reading": (4000 + 4.9 * np.array(levels) + np.random.default_rng(1).normal(0, 0.004, 11)).round(3),
    }
    pd.DataFrame(book).to_csv(home / "book.csv", index=False)
    dem = Grid(np.full((40, 40), 300.0), Affine(50, 0, 471000, 0, -50, 5384000), parse_crs("EPSG:32634"))
    write_grid(dem, home / "dem.tif")
    export = export_results(computed(make_project(home, SHAFT, SHAFT_SETTINGS)), home / "out", HOSTILE)
    return export, Page(export.report.read_text("utf-8"))


def test_users_text_stays_text(shaft):
    export, page = shaft
    assert not {"b", "i", "u", "script"} & set(page.tags)
    assert export.report.read_text("utf-8").count("</style>") == 1
    assert "<script>alert(1)</script>" in page.text
    assert sum(HOSTILE in figure for figure in page.figures) >= 1
    assert any(row[:1] == [HOSTILE] for row in page.rows)


def test_it_loads_nothing_and_names_no_folder(shaft):
    export, page = shaft
    assert all(address.startswith(("data:image/", "#")) for address in page.addresses)
    for path in export.paths:
        assert export.folder.parent.name not in path.read_text("utf-8"), path.name


def test_every_table_of_the_project_is_written(shaft):
    names = {path.stem for path in shaft[0].paths}
    assert {"readings", "setups", "loops", "terrain-zones", "cavities", "density", "density-u-pairs"} <= names


def test_the_summary_says_what_the_numbers_rest_on(shaft):
    summary = shaft[1].text.partition("Contents")[0]
    for fact in (
        "4 stations (1 at the surface and 3 underground)",
        "10 readings used, on 2024-05-14. Switched off: 1.",
        "Relative, with no absolute tie",
        "2500 kg/m³. Origin: Cores from the shaft.",
        f"relative: each is zero at station {HOSTILE}",
        "kg/m³ from 3 pairs",
    ):
        assert fact in summary


def test_figures_settings_edits_and_checksums(shaft):
    export, page = shaft
    labels = {text for figure in page.figures for text in figure}
    assert {
        "Easting (m)",
        "Drift (mGal)",
        "Residual (mGal)",
        "Height of the sensor (m)",
        "Modelled air",
    } <= labels
    assert "Radius 500 m" in page.text
    assert "Tide factor" not in page.text
    assert ["U3", "0.05 m"] in page.rows
    assert ["_$m", "2024-05-14\xa009:00:00\xa0UTC", "U2", "1"] in page.rows
    for name in ("book.csv", "stations.csv", "dem.tif"):
        content = (export.folder.parent / name).read_bytes()
        assert [name, hashlib.sha256(content).hexdigest()] in [row[::3] for row in page.rows]


def test_the_station_table_shows_the_csv_numbers(shaft):
    export, page = shaft
    deepest = pd.read_csv(export.folder / "stations.csv").iloc[-1]
    cells = {cell.replace("−", "-") for row in page.rows if row[:1] == ["U3"] for cell in row}
    for name in ("gravity", "free_air_anomaly", "terrain_correction", "complete_bouguer_anomaly"):
        assert f"{deepest[name]:.3f}" in cells


def evaluated(equation, symbols):
    """The right side of a printed equation, as a number."""
    text = equation.partition(" = ")[2].replace("−", "-").replace("√", "sqrt")
    text = (
        text.replace("sin⁴φ", "S1**2")
        .replace("sin²2φ", "S2")
        .replace("sin²φ", "S1")
        .replace("3R", "(3 R)")
        .replace("2h³", "2 h**3")
    )
    text = re.sub(r" × 10⁻(.)", lambda power: f"e-{'⁰¹²³⁴⁵⁶⁷⁸⁹'.index(power[1])}", text).replace("²", "**2")
    return eval(re.sub(r"(?<=[\w)]) (?=[\w(])", "*", text), {"sqrt": np.sqrt, **symbols})


@pytest.mark.parametrize(
    "choice",
    [
        'normal = "grs80"',
        'normal = "wgs84"\nfree_air = "linear"',
        'normal = "grs67"\natmosphere = false',
        'normal = "igf1930"',
    ],
)
def test_the_printed_formulas_give_the_exported_numbers(tmp_path, choice):
    stations = "station,lon,lat,height,gravity,terrain_correction,excavation\nA,20,48,1500,980600,3.2,0.1\n"
    results = computed(make_project(tmp_path, stations, f'[reduction]\nbouguer = "slab"\n{choice}'))
    row, angle = results.stations.iloc[0], np.radians(48)
    symbols = {"h": 1500, "g": 980600, "ρ": 2.67, "R": 6371e3, "TC": 3.2, "E": 0.1}
    symbols |= {"S1": np.sin(angle) ** 2, "S2": np.sin(2 * angle) ** 2}
    for block in formulas(Subject(results), SILENT):
        if " = " in getattr(block, "equation", ""):
            symbols[block.equation.partition(" = ")[0]] = evaluated(str(block.equation), symbols)
    assert ("AC" in symbols) == ("atmosphere" not in choice)
    columns = {"γ": "normal_gravity", "FAA": "free_air_anomaly", "CBA": "complete_bouguer_anomaly"}
    for symbol, name in (columns | {"HA": "helmert_anomaly", "N": "indirect_effect"}).items():
        assert symbols[symbol] == pytest.approx(row[name], abs=0.0001), symbol


def test_a_table_without_positions(tmp_path):
    page = Page(report_html(computed(write_sample("slovakia", tmp_path)), "Pairs"))
    assert "no positions, so there are no maps" in page.text
    assert "Normal gravity" not in page.text.partition("B Formulas")[2].partition("C Settings")[0]
    assert any("Classical formula" in figure for figure in page.figures)


@pytest.mark.parametrize(
    "rows", [["A,08:00,4000.0"], ["A,08:00,4000.0", "B,08:30,4001.0", "A,09:00,4000.01"]]
)
def test_readings_without_stations(tmp_path, rows):
    (tmp_path / "book.csv").write_text("\n".join(["station,time,reading", *rows]))
    (tmp_path / "a.gravred").write_text('format = 1\nreadings = [{path = "book.csv", date = "2024-05-14"}]')
    page = Page(report_html(computed(tmp_path / "a.gravred"), "Readings"))
    assert "Warning No station has a height" in page.text.partition("Contents")[0]
    assert not re.search(r"\b(nan|None|inf)\b(?!:)", page.text)


def test_a_large_survey_gives_a_short_report_with_a_profile(tmp_path):
    x, y = np.random.default_rng(1).uniform(0, [[9000], [3000]], (2, 1500))
    stations = pd.DataFrame({"station": range(1500), "x": x, "y": y, "height": 100.0, "gravity": x / 1000})
    stations.loc[0, "x"] = 500_000
    page = Page(report_html(computed(make_project(tmp_path, stations)), "Large"))
    assert len(page.rows) < 150
    assert "of 1,500 rows; stations.csv has them all" in page.text
    assert "Outside this map: 1 distant station" in page.text
    assert "Profile A–A′" in page.text


def test_a_distant_base_is_on_no_profile(tmp_path):
    stations = pd.DataFrame({"station": range(12), "x": 50.0 * np.arange(12), "y": 0.0, "height": 100.0})
    stations.loc[0, ["x", "y"]] = [-50_000, 40_000]
    page = Page(report_html(computed(make_project(tmp_path, stations.assign(gravity=1.0))), "Base"))
    assert "Profile A–A′, from station 1 to station 11" in page.text
    assert "The survey and 1 distant station" in page.text


def test_a_pairs_printed_terms_give_its_density(shaft):
    export, page = shaft
    # Of the tables that start with this pair, the second has its terms.
    terms = [row for row in page.rows if row[:2] == ["U1", HOSTILE]][1]
    gravity, free_air, *effects = (float(cell.replace("−", "-")) for cell in terms[2:])
    density = 1000 * (gravity - free_air) / np.dot(effects, [1, -1, 1, -1])
    assert density == pytest.approx(pd.read_csv(export.folder / "density-u-pairs.csv")["density"][0], abs=2)


def test_surface_estimates_on_lines_that_are_found(tmp_path):
    along = np.tile(np.arange(30) * 50.0, 2)
    height = 300 + 60 * np.sin(along / 200)
    stations = pd.DataFrame({"x": 472000 + along, "y": 5383000 + np.repeat([0, 400], 30), "height": height})
    noise = np.random.default_rng(2).normal(0, 0.02, 60)
    stations = stations.assign(station=range(60), nte=0.0419 * height, gravity=980900 - 0.2 * height + noise)
    estimate = 'method = "nettleton", window = 700, profile = [[472000, 5383000], [473450, 5383000]]'
    results = computed(make_project(tmp_path, stations, f'crs = "EPSG:32634"\nestimates = [{{{estimate}}}]'))
    page = Page(report_html(results, "Lines"))
    assert "Profile A–A′, the stations within 50 m" in page.text
    assert "Profile B–B′, from station 30 to station 59" in page.text
    assert results.estimates[0].statement in page.text
    assert "window of 700 m" in page.text
    assert any("Correlation with height" in figure for figure in page.figures)


def test_slopes_that_face_the_north_west_are_bright():
    east, south = np.meshgrid(np.arange(-10, 11.0), np.arange(-10, 11.0))
    shade = hillshade(-np.hypot(east, south), 1.0)
    assert shade[5, 5] > shade[5, 15] > shade[15, 15]
    assert shade[5, 15] == pytest.approx(shade[15, 5])


def test_two_threads_draw_the_same_page(tmp_path):
    results = computed(make_project(tmp_path, FIELD))
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: Page(report_html(results, "Field")), range(2))
    assert first.figures
    assert first.addresses == second.addresses


def test_a_meter_without_a_name_is_called_after_its_file(tmp_path):
    rows = [f"{name},2024-05-14T0{hour}:00Z,{4000 + hour % 2}\n" for hour, name in enumerate("ABABA")]
    (tmp_path / "book.csv").write_text("station,time,reading\n" + "".join(rows))
    path = make_project(tmp_path, "station,height\nA,100\nB,120\n", 'readings = ["book.csv"]')
    text = Page(report_html(computed(path), "Survey")).text
    assert "Meter: not named in book.csv." in text and "book.csv 2024-05-14" in text
    assert "book-2024" not in text
