import numpy as np
from affine import Affine

from gravred.coordinates import parse_crs
from gravred.formats.grid import Grid
from gravred.formats.rasters import write_grid
from gravred.formats.sources import ReadingSource, TableSource
from gravred.project.settings import Settings
from gravred_ui.importing.meaning import period, whereabouts

LIST = "station,x,y,height\nA,481048.835,4400235.437,1741.779\n"


def test_the_preview_says_where_a_crs_puts_the_stations(tmp_path):
    path = tmp_path / "list.csv"
    path.write_text(LIST)
    text, plausible = whereabouts(TableSource(path=str(path)), "32613", Settings())
    assert plausible and "39.75° N, 105.22° W" in text
    text, plausible = whereabouts(
        TableSource(path=str(path), columns={"x": "y", "y": "x"}), "32613", Settings()
    )
    assert not plausible and "swapped" in text
    text, plausible = whereabouts(TableSource(path=str(path)), "", Settings())
    assert not plausible and "no anomalies" in text


def test_the_preview_guesses_the_crs_from_a_dem_that_comes_along(user, tmp_path):
    (tmp_path / "list.csv").write_text(LIST)
    dem = Grid(np.full((4, 4), 1741.0), Affine(50, 0, 481000, 0, -50, 4400300), parse_crs("EPSG:32613"))
    write_grid(dem, tmp_path / "dem.tif")
    said = []

    def look(dialog):
        user.settle()
        said.extend(user.texts())
        user.click("Cancel")

    user.expect(look)
    user.drop(tmp_path / "list.csv", tmp_path / "dem.tif")
    assert any("UTM zone 13N" in text and "39.75° N, 105.22° W" in text for text in said)


def test_longitudes_and_latitudes_are_asked_no_crs(user, tmp_path):
    (tmp_path / "list.csv").write_text("station,lon,lat,height\nA,28.36,-25.62,1244\n")

    def look(dialog):
        user.settle()
        assert not dialog.crs.isVisible()
        assert "The stations lie near 25.62° S, 28.36° E." in user.texts()
        user.click("Add")

    user.expect(look)
    user.drop(tmp_path / "list.csv")


def test_the_preview_gives_a_field_books_times_in_utc(tmp_path):
    path = tmp_path / "book.csv"
    path.write_text("station,date,time,reading\nA,03/04/2024,07:00,4000.0\nB,03/04/2024,09:30,4001.0\n")
    text, _ = period(ReadingSource(path=str(path), date_order="dmy", time_zone="Europe/Riga"))
    assert "from 3 April 2024, 04:00 to 3 April 2024, 06:30" in text
