from gravred.formats.sources import TableSource
from gravred_ui.importing.table_dialog import whereabouts


def test_the_preview_says_where_a_crs_puts_the_stations(tmp_path):
    path = tmp_path / "list.csv"
    path.write_text("station,x,y,height\nA,481048.835,4400235.437,1741.779\n")
    text, plausible = whereabouts(TableSource(path=str(path)), "32613")
    assert plausible and "39.75° N, 105.22° W" in text
    text, plausible = whereabouts(TableSource(path=str(path), columns={"x": "y", "y": "x"}), "32613")
    assert not plausible and "swapped" in text
