"""A damaged file gives a located message or its whole rows: never a traceback or a quiet loss."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gravred.errors import InputError
from gravred.formats.readings import read_readings
from gravred.formats.sources import ReadingSource
from gravred.formats.stations import read_stations
from tests.formats import meter_files as files

SAMPLES = {
    **{
        name: getattr(files, name)
        for name in [
            "CG3",
            "CG5",
            "CG5_POSITIONS",
            "CG5_DATELESS",
            "CG6",
            "CG6_ROWS",
            "TABLET",
            "BURRIS",
            "BOOK",
        ]
    },
    "stations": "station,lon,lat,height\nA,19.12,48.37,300.25\nB,19.13,48.38,310.75\nC,19.14,48.39,320.15\n",
    "aligned stations": "station  x     y  height\nA     10.5  20.5  300.25\nB     11.5  21.5  310.75\n",
}
VALUES = ["station", "time", "reading", "sd", "lon", "lat", "x", "y", "height"]
NOISE = st.text(' \t,;:./#"-*0159eEx\x00é', min_size=1, max_size=6)
each_sample = pytest.mark.parametrize("name", SAMPLES)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("damage") / "file.txt"


def outcome(name, text, path):
    """The rows and notices; or None after an error, which must name the file."""
    path.write_bytes(text.encode())
    source = ReadingSource(path=str(path))
    try:
        result = read_stations(source) if "stations" in name else read_readings([source])
    except InputError as error:
        assert error.path == str(path)
        assert error.line or any(words in error.cause for words in ("empty", "no readings", "no rows"))
        return None
    rows = result.table.filter(VALUES).map(str).to_numpy().tolist()
    return rows, set(result.notices)


def check_truncation(name, end, path, whole):
    text = SAMPLES[name]
    if found := outcome(name, text[:end], path):
        rows, notices = found
        begun = sum(line <= text[:end].rstrip(" #\n").count("\n") + 1 for line in row_lines(name, whole))
        assert rows == whole[0][:begun] or any(notice.line for notice in notices - whole[1])


def check_garbling(name, line, start, length, noise, path, whole):
    lines = SAMPLES[name].split("\n")
    damaged = lines[line - 1] = lines[line - 1][:start] + noise + lines[line - 1][start + length :]
    if not (found := outcome(name, "\n".join(lines), path)):
        return
    rows, notices = found
    if notices - whole[1] or not any(map(str.isalnum, damaged)):
        return
    assert len(rows) == len(whole[0])
    if line in row_lines(name, whole):  # a digit changed into another is beyond any reader
        place = row_lines(name, whole).index(line)
        assert rows[:place] + rows[place + 1 :] == whole[0][:place] + whole[0][place + 1 :]


def row_lines(name, whole):
    lines = enumerate(SAMPLES[name].split("\n"), 1)
    return [number for number, line in lines if line and line[0] != "/"][-len(whole[0]) :]


@each_sample
def test_any_truncation(name, path):
    whole = outcome(name, SAMPLES[name], path)
    size = len(SAMPLES[name])
    for end in {*range(0, size, 29), *range(size - 16, size)}:
        check_truncation(name, end, path, whole)


@each_sample
def test_any_garbled_line(name, path):
    whole = outcome(name, SAMPLES[name], path)
    lines = SAMPLES[name].splitlines()

    @given(st.data(), st.integers(0, 12), NOISE | st.just(""))
    def garble(data, length, noise):
        line = data.draw(st.sampled_from(row_lines(name, whole)) | st.integers(1, len(lines)))
        check_garbling(
            name, line, data.draw(st.integers(0, len(lines[line - 1]))), length, noise, path, whole
        )

    garble()


@each_sample
def test_a_lost_line_end(name, path):
    whole = outcome(name, SAMPLES[name], path)
    lines = SAMPLES[name].splitlines(True)
    for line in row_lines(name, whole):
        if line > 1:
            joined = "".join(lines[: line - 1]).removesuffix("\n") + "".join(lines[line - 1 :])
            found = outcome(name, joined, path)
            assert found is None or found[0] == whole[0] or found[1] - whole[1]


@given(
    st.binary(max_size=200),
    st.sampled_from([b"", b"PK\x03\x04", b"\x1f\x8b", b"\xff\xfe", b"station,time\n"]),
)
def test_any_bytes(path, data, start):
    path.write_bytes(start + data)
    with pytest.raises(InputError, match=r"file\.txt"):
        read_readings([ReadingSource(path=str(path))])
