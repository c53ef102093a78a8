def test_an_input_is_read_otherwise_or_removed(user, window, small):
    files = window.page.inputs.files
    assert [files.topLevelItem(row).text(0) for row in (0, 1)] == ["book.csv", "stations.csv"]
    files.setCurrentItem(files.topLevelItem(1))

    def in_feet(dialog):
        user.settle()
        user.pick(dialog.table.units[3], "ft")
        user.settle()
        user.click("OK")

    user.expect(in_feet)
    user.click("How it is read…")
    user.settle()
    assert round(window.document.results.stations["height"][0], 2) == 91.44
    user.click("Remove")
    user.settle()
    assert not window.document.settings.stations
    assert (small.parent / "stations.csv").exists()
    user.click("Go to Network")
    assert window.page.entry.key == "network"


def test_an_error_leads_to_the_preview_that_mends_it(user, window, small):
    (small.parent / "stations.csv").write_text("A,473000,5383000,300\nB,473100,5383050,310\n")
    window.run_command("recompute")
    page = user.go("readings")
    assert window.side_bar.statuses["readings"] == "attention"
    assert not any("--column" in text for text in user.texts(page))

    def name_the_columns(dialog):
        for place, name in enumerate(["station", "x", "y", "height"]):
            user.settle()
            user.pick(dialog.table.meanings[place], name)
        user.settle()
        user.click("OK")

    user.expect(name_the_columns)
    user.click("How it is read…")
    user.settle()
    assert window.document.results.stations["height"][:2].tolist() == [300, 310]


def test_a_recent_project_is_one_click_away(user, window, small):
    user.click("New project")
    assert window.document.file is None
    user.settle()
    user.click("small")
    assert window.document.file.path == small
