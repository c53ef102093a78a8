import bz2
import gzip
import lzma

import pytest

from gravred import limits
from gravred.errors import InputError
from gravred.formats.text import read_text

LINES = ["station,height", "Žilina,12.5", "", "Košice,13.5"]
TEXT = "\n".join(LINES) + "\n"


@pytest.fixture
def read(tmp_path):
    def read(data, encoding=None):
        (tmp_path / "file").write_bytes(data)
        return read_text(tmp_path / "file", encoding)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_unicode_needs_no_setting_and_ignores_one(read, encoding, end):
    for setting in (None, "cp1251"):
        text = read(TEXT.replace("\n", end).encode(encoding), setting)
        assert (text.lines, text.notices, text.complete) == (LINES, (), True)


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_packed_files(read, packer, monkeypatch):
    packed = packer.compress(TEXT.encode() * 100)
    assert read(packed).lines == LINES * 100
    with pytest.raises(InputError, match="damaged or cut short"):
        read(packed[:-8])
    monkeypatch.setattr(limits, "TABLE_BYTES", limits.Limit(1000, "bytes", ""))
    with pytest.raises(InputError, match="over the limit"):
        read(packed)


@pytest.mark.parametrize(
    ("word", "page"), [("Höhe Müller", "cp1252"), ("Пункт Москва", "cp1251"), ("Ľubeľa Šťavnica", "cp1250")]
)
def test_a_guessed_code_page_is_reported(read, word, page):
    data = f"name\n{word}\n".encode(page)
    text = read(data)
    assert text.lines[1] == word
    assert text.notices[0].line == 2 and "--encoding" in text.notices[0].advice
    assert read(data, page).notices == ()


def test_signs_that_code_pages_share_need_no_notice(read):
    text = read("48° ±5 µGal".encode("cp1250"))
    assert (text.lines, text.notices, text.complete) == (["48° ±5 µGal"], (), False)


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (b"a\nb\x00\x01c and more text\n", None, "line 2.*control character"),
        (TEXT.encode() + b"\xe9\n", None, "line 5.*UTF-8"),
        (TEXT.encode("utf-16")[:-3], None, "line 4.*utf-16"),
        (b"a\n\x81\n", "cp1252", "line 2.*--encoding"),
        (b"a", "klingon", "not a known encoding"),
        (b"a", "base64", "not a known encoding"),
    ],
)
def test_damage_is_located(read, data, encoding, message):
    with pytest.raises(InputError, match=message):
        read(data, encoding)


@pytest.mark.parametrize("name", ["TABLE_BYTES", "TABLE_ROWS"])
def test_limits(read, monkeypatch, name):
    monkeypatch.setattr(limits, name, limits.Limit(3, "things", ""))
    with pytest.raises(InputError, match="over the limit of 3"):
        read(TEXT.encode())
