"""Numbers and angles as people type them."""

import re
import unicodedata
from collections.abc import Iterable

MISSING = frozenset({"", "-", "--", "---", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"})
_NUMBER = re.compile(r"([+-]?) ?(\d[\d.,' ]*|[.,]\d+)((?:[eEdD][+-]?\d{1,3})?)", re.ASCII)
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}(?![\d.,eE])")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*")
_PART = r"(\d+(?:[.,]\d*)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) *([+-]?) *{_PART}(?: *(?:°|deg|d|:|-| ) *(?:{_PART}(?: *(?:'|m|:|-| ) *"
    rf"(?:{_PART} *(?:\"|''|(?-i:s))?)?)?)?)? *([NSEW]?)",
    re.I | re.ASCII,
)
_ANGLE_SIGNS = {"north": "N", "south": "S", "east": "E", "west": "W", "min": "'", "sec": '"'}
_ANGLE_WORDS = re.compile(f"({'|'.join(_ANGLE_SIGNS)})", re.I | re.ASCII)
_TYPOGRAPHY = str.maketrans("−–\xa0\u202f\u2009’′´″”º˚", "--   '''\"\"°°")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}


class Exact(str):
    """A number from a workbook or a data frame, whose point is a decimal mark beyond doubt."""


class Undecided(ValueError):
    """1,234 or 1.234, where nothing shows whether the mark is the decimal one."""


def plain(cell: str) -> str:
    """A cell with typographic signs and blanks replaced by the keyboard's."""
    return cell if cell.isascii() else cell.translate(_TYPOGRAPHY).translate(_FULL_WIDTH)


def is_number(cell: str) -> bool:
    """Whether a cell is a bare number, with either decimal mark."""
    return len(cell) < 60 and _PLAIN.fullmatch(cell) is not None


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cells prove: 12,5 and 1.234,5 do, 1,234 does not."""
    marks = set()
    for cell in cells:
        last = max(cell.rfind("."), cell.rfind(","))
        if last < 0 or isinstance(cell, Exact) or _EITHER.match(plain(cell)):
            continue
        mark = cell[last]
        marks.add(mark if cell.count(mark) == 1 else ",."[mark == ","])
    return marks


def number(cell: str, mark: str | None) -> float:
    """A number with any grouping. `mark` is the decimal mark, needed only for the likes of 1,234."""
    if isinstance(cell, Exact):
        return float(cell)
    found = _NUMBER.fullmatch(plain(cell))
    if not found:
        raise ValueError(cell)
    sign, digits, exponent = found.groups()
    if not exponent and _EITHER.fullmatch(digits):
        if mark is None:
            raise Undecided(cell)
    else:
        last = max(digits.rfind("."), digits.rfind(","))
        mark = digits[last] if last >= 0 and digits.count(digits[last]) == 1 else "\n"
    whole, _, fraction = digits.partition(mark)
    if _GROUPED.fullmatch(whole):
        whole = re.sub(r"\D", "", whole)
    return float(f"{sign}{whole}.{fraction}{exponent.lower().replace('d', 'e')}")


def angle(cell: str, hemispheres: str) -> tuple[float, bool]:
    """Degrees from `36°30.89'N`, `-105 13 16.2` or `W105.2`, and whether a letter gave the sign."""
    found = _ANGLE.fullmatch(_ANGLE_WORDS.sub(lambda word: _ANGLE_SIGNS[word[1].casefold()], plain(cell)))
    if not found:
        raise ValueError(cell)
    before, sign, *texts, after = found.groups()
    letter = (before + after).upper()
    parts = [float(text.replace(",", ".")) for text in texts if text]
    if (
        len(letter) > 1
        or re.search(r"[-:](?! *\d)(?! *[NSEW])", plain(cell), re.I)  # 25.6- may mean south
        or letter not in hemispheres
        or (sign == "-" and letter == hemispheres[0])
        or any(part % 1 for part in parts[:-1])
        or any(part > 60 for part in parts[1:])
    ):
        raise ValueError(cell)
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if sign == "-" or letter == hemispheres[1] else degrees, bool(letter)


def station_name(cell: str) -> str:
    """A name without the zeros that a meter prints after it: 12.0000000 is 12, but 007 and 1.10 stay."""
    if re.fullmatch(r"-?(0|[1-9]\d*)(\.0+|,0|[.,]\d{2,}000)", cell):
        return bare_number(cell)
    # Names that look alike must be equal, whichever program typed the accents and blanks.
    return cell if cell.isascii() else unicodedata.normalize("NFC", cell).replace("\xa0", " ")


def bare_number(cell: str) -> str:
    """A number's shortest spelling, so that 000, 0 and 0.000 are alike. Other text stays."""
    found = re.fullmatch(r"([+-]?)(\d+)(?:[.,](\d*))?", cell)
    if not found:
        return cell
    digits = f"{found[2].lstrip('0') or '0'}.{(found[3] or '').rstrip('0')}".rstrip(".")
    return f"-{digits}" if found[1] == "-" and digits != "0" else digits
