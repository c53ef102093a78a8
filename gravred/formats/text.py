"""Bytes to lines of text: the one place that unpacks and decodes."""

import bz2
import codecs
import gzip
import lzma
import os
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gravred import limits
from gravred.errors import InputError
from gravred.files import existing_input, explained
from gravred.notices import Notice

_PACKED: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"BZh\d1AY&SY": bz2.open,
}
_MARKS = {  # UTF-32 first: its little-endian mark begins like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1254", "cp1257", "cp1251", "cp1253", "gb18030", "cp932", "cp949")
_ASCII = bytes(range(128))
_SIGNS = "°µ±\xa0".encode("cp1252")
"""The same bytes in every European code page of Windows, so no guess is needed for them."""
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_CHUNK = 1 << 24


@dataclass(frozen=True, eq=False)
class Text:
    """A decoded file. Line number n is `lines[n - 1]`, without its line end."""

    path: str
    lines: list[str]
    notices: tuple[Notice, ...] = ()
    complete: bool = True
    """False where the last line has no line end, so that it may have been cut short."""


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> Text:
    """Read a text file, which may be packed. `encoding` counts where the file is not Unicode."""
    return decode(read_bytes(path), str(path), encoding)


def read_bytes(path: str | os.PathLike[str], first: int | None = None) -> bytes:
    """A file's content, or its `first` bytes, unpacked if it is gzip, xz or bzip2."""
    file = existing_input(path)
    with explained(file, "read"), file.open("rb") as stream:
        start = stream.read(10)
        stream.seek(0)
        for magic, unpack in _PACKED.items():
            if re.match(magic, start):
                return _unpacked(unpack(stream), file, first)
        if first is None:
            limits.TABLE_BYTES.check(file.stat().st_size, file)
        return stream.read(first)


def _unpacked(stream: Any, file: Path, first: int | None) -> bytes:
    try:
        with stream:
            if first is not None:
                return stream.read(first)
            size = 0  # measured before it is kept: a small file can unpack to any size
            while chunk := stream.read(_CHUNK):
                size += len(chunk)
                limits.TABLE_BYTES.check(size, file)
            stream.seek(0)
            return stream.read()
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"the packed file is damaged or cut short ({error}).", file) from error


def decode(data: bytes, path: str, encoding: str | None = None) -> Text:
    """Lines from bytes. A byte-order mark or valid UTF-8 outranks `encoding`, which may serve many files."""
    if encoding is not None:
        _check_name(encoding, path)
    notices: tuple[Notice, ...] = ()
    chosen = _unicode_form(data) or encoding
    if chosen is None:
        chosen, notices = _guess_code_page(data, path)
    try:
        content = data.decode(chosen)
    except UnicodeError as error:
        before = data[: getattr(error, "start", 0)].decode(
            chosen if chosen.startswith("utf") else "latin-1", "ignore"
        )
        raise InputError(
            f"this is not valid {chosen} text. The file is damaged, or needs another encoding (--encoding).",
            path,
            _unix(before).count("\n") + 1,
        ) from error
    # Joined files have byte-order marks inside, and DOS programs end a file with Ctrl-Z.
    content = _unix(content.replace("\ufeff", "")).rstrip("\x1a\x00")
    limits.TABLE_ROWS.check(content.count("\n"), path)
    if control := _CONTROL.search(content):
        raise InputError(
            f"there is a control character ({ord(control[0]):#04x}) here. The file is damaged, or not text.",
            path,
            content.count("\n", 0, control.start()) + 1,
        )
    lines = content.split("\n")
    complete = not lines[-1].strip()
    return Text(path, lines[:-1] if complete else lines, notices, complete)


def _unix(content: str) -> str:
    return content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _check_name(encoding: str, path: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(
            f"{encoding!r:.40} is not a known encoding. Give one such as cp1250 (--encoding).", path
        ) from error


def _unicode_form(data: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    start = data[:4096].rstrip(b"\0")
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        # UTF-8 that was cut inside its last letter is damaged, not a legacy file.
        cut = error.reason == "unexpected end of data" and not data[: error.start].isascii()
        return "utf-8" if cut else None
    return "utf-8"


def _guess_code_page(data: bytes, path: str) -> tuple[str, tuple[Notice, ...]]:
    if not data.translate(None, _ASCII + _SIGNS):
        return "cp1252", ()
    _refuse_mixed(data, path)
    from charset_normalizer import from_bytes

    words: dict[bytes, int] = {}
    for word in re.finditer(rb"[A-Za-z\x80-\xff]+", data):
        if word[0].translate(None, _ASCII + _SIGNS):
            words.setdefault(word[0][:60], word.start())
            if len(words) == 200:
                break
    # Only the words are judged: digits and separators drown what tells code pages apart.
    sample = b" ".join(words)
    candidates = [page for page in _CODE_PAGES if _decodes(data, page)]
    if len(re.findall(rb"[A-Za-z]", sample)) * 2 > len(sample.translate(None, _ASCII)):
        candidates = [page for page in candidates if page in _CODE_PAGES[:4]]
    mess = {page: from_bytes(sample, cp_isolation=[page], threshold=1.0).best() for page in candidates}
    ranked = {page: round(match.chaos, 1) for page, match in mess.items() if match is not None}
    chosen = min(ranked, key=ranked.__getitem__) if ranked else "latin-1"
    example, place = next(iter(words.items()))
    notice = Notice(
        "encoding-guessed",
        f"The file does not state its encoding. It was read as {chosen}, "
        f"which gives {example.decode(chosen, 'replace')!r}.",
        "If that is misspelt, set the encoding (--encoding cp1250, for example).",
        path=path,
        line=_unix(data[:place].decode("latin-1")).count("\n") + 1,
    )
    return chosen, (notice,)


def _refuse_mixed(data: bytes, path: str) -> None:
    """UTF-8 with a stray byte is no code page: any guess would misspell all its other letters."""
    content = data.decode("utf-8", "replace")
    stray = content.count("\ufffd")
    if len(content) - len(content.encode("ascii", "ignore")) >= 3 * stray:
        raise InputError(
            "the file is UTF-8, but a letter here is not. Type it again, or set the encoding (--encoding).",
            path,
            _unix(content[: content.index("\ufffd")]).count("\n") + 1,
        )


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
