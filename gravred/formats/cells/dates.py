"""One date, one time of day or one time zone, in the usual spellings."""

import datetime as dt
import re
import zoneinfo

from gravred.formats.cells.units import words

ORDERS = ("ymd", "dmy", "mdy")
_MONTH_NAMES = (
    "january januar janner janvier enero janeiro gennaio",
    "february februar fevrier febrero fevereiro febbraio",
    "march marz mrz mars marzo marco",
    "april avril abril aprile",
    "may mai mayo maio maggio",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_WEEKDAY = re.compile(r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b", re.I)
_CLOCK = re.compile(
    r"(?<![\d:+-])(\d{1,2}[:h]\d\d?(?::\d\d?(?:[.,]\d+)?)?(?: ?[ap]\.?m\b\.?)?)(?![\d:])"
    r" ?(Z\b|(?:UTC?|GMT)? ?[+-]\d\d?(?::?\d\d)?\b|UTC?\b|GMT\b|[A-Z]{1,3}[SDET]T\b)?",
    re.I | re.ASCII,
)
_CLOCK_WORDS = re.compile(r"(?<=:\d\d) ?(h|hrs?|uhr)$", re.I)
_PACKED = re.compile(r"(\d{8}|\d{6})(?:T|[ _-])?(\d{6}|\d{4})(Z|[+-]\d{4})?", re.ASCII)
_SPACED = re.compile(r"(\S*[./-]\S+[./-]\S+) +(\d\d?\.\d\d(?:\.\d\d)?|\d{4})", re.ASCII)
_OFFSET = re.compile(r"(?:UTC?|GMT)? ?([+-])?(\d\d?)(?::?(\d\d)|([.,]\d+))?", re.I | re.ASCII)
_ZONE_HOURS = {"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "WET": 0, "WEST": 1, "SAST": 2}
_ZONE_HOURS |= {"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AEST": 10, "AWST": 8}
_ZONE_HOURS |= {"AEDT": 11, "NZST": 12, "NZDT": 13, "JST": 9, "WIB": 7}
_REGION = "(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific)"
_EPOCH = dt.date(1970, 1, 1).toordinal()


def split_stamp(text: str) -> tuple[str, str, str]:
    """The date, the time of day and the zone in one cell; any of them can be empty."""
    text = _CLOCK_WORDS.sub("", re.sub(r"(\dh\d\d)m(?:in)?(\d\d)s\b", r"\1:\2", text.replace("−", "-")))
    text = re.sub(r"(?i)\b([ap])\. m\.", r"\1m", text)
    if found := _CLOCK.search(text):
        date = f"{text[: found.start()].removesuffix('T')} {text[found.end() :]}"
        return date.strip(" ,_"), found[1], found[2] or ""
    if found := _PACKED.fullmatch(text):
        if text.isdecimal() and len(text) == 12 and text[:2] not in ("19", "20"):
            return text[:6], text[6:], ""
        return found[1], found[2], found[3] or ""
    if found := _SPACED.fullmatch(text):
        return found[1], found[2], ""
    return text, "", ""


def month_number(word: str) -> int | None:
    """The month that a name or its abbreviation means, in several languages."""
    fits = [n for n, names in enumerate(_MONTH_NAMES, 1) if re.search(rf"\b{re.escape(word)}", names)]
    return fits[0] if len(word) > 2 and len(fits) == 1 else None


def possible_days(text: str) -> dict[str, int]:
    """Days since 1970 under each order in which `text` is a date. A spelling with one meaning fits all."""
    plain = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b|[年月日]", " ", _WEEKDAY.sub("", text))
    if len(text) > 40 or not re.fullmatch(r"[\w ,./-]+", plain):
        return {}
    parts = re.findall(r"[0-9]+|[^\W\d]+", " ".join(words(plain)))
    if len(parts) == 1 and parts[0].isdecimal() and len(digits := parts[0]) in (6, 8):
        year_first = digits[:-4], digits[-4:-2], digits[-2:]
        parts = list(
            year_first if len(digits) == 6 or _day(*year_first) else (digits[:2], digits[2:4], digits[4:])
        )
    if len(parts) != 3:
        return {}
    names = [part for part in parts if not part.isdecimal()]
    a, b, c = (part if part.isdecimal() else str(month_number("".join(words(part))) or 0) for part in parts)
    days = {"ymd": _day(a, b, c), "dmy": _day(c, b, a), "mdy": _day(c, a, b)}
    if names or len(a) == 4:
        order = "ymd" if len(a) == 4 else "mdy" if parts[0] in names else "dmy"
        days = dict.fromkeys(ORDERS, days[order] if len(names) < 2 and parts[2] not in names else None)
    return {order: day for order, day in days.items() if day is not None}


def _day(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    full = int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 60 else 2000)
    try:
        return dt.date(full, int(month), int(day)).toordinal() - _EPOCH if 1900 <= full < 2100 else None
    except ValueError:
        return None


def seconds_of_day(text: str) -> float:
    """Seconds since midnight from 7:25, 07:25:10.5, 7:25 pm, 07h25, 07.25, 0725 or 072510."""
    found = re.fullmatch(
        r"(\d\d?)(?:([:h])(\d\d?)(?::(\d\d?(?:[.,]\d+)?))?|[.,]?(\d\d)(?:\.?(\d\d))?)(?: ?([ap])\.?m\.?)?",
        text,
        re.I | re.ASCII,
    )
    if not found or (text.isdecimal() and len(text) == 5):  # 72510 or a day's number
        raise ValueError(text)
    hour, minute = int(found[1]), int(found[3] or found[5])
    second = float((found[4] or found[6] or "0").replace(",", "."))
    if found[7]:
        if hour > (23 if found[7].lower() == "p" else 12):
            raise ValueError(text)
        hour = hour % 12 + 12 * (found[7].lower() == "p")
    seconds = hour * 3600 + minute * 60 + second
    if minute > 59 or second >= 61 or seconds > 86_400:
        raise ValueError(text)
    return seconds


def zone_in(heading: str) -> str:
    """The zone that a heading such as `Time (UTC-6)` or `time_mst` states; empty if none."""
    heading = re.sub(r"(?<=[a-z])(?=[A-Z]{3})", " ", heading.translate(str.maketrans("−–—", "---")))
    # WEST and WET are words too, and in lower case so is `est`.
    names = "|".join(name if name in ("WEST", "WET", "EST") else f"(?i:{name})" for name in _ZONE_HOURS)
    offset = r" ?[+-] ?\d\d?(?::?\d\d|[.,]\d+)?"
    found = re.search(
        rf"(?<![A-Za-z])((?i:utc?|gmt)(?:{offset})?|{names}|(?<=[(\[])(?:{offset}|Z)(?=[)\]])|{_REGION}/[\w/]+)"
        r"(?![A-Za-z])",
        heading,
    )
    return found[1].replace(" ", "") if found else ""


def time_zone(text: str) -> dt.tzinfo:
    """A zone from UTC, +01:00, UTC-6, CEST or Europe/Riga."""
    text = text.strip().replace("−", "-")
    if text.upper() in ("Z", "UT", "UTC", "GMT"):
        return dt.UTC
    if text.upper() in _ZONE_HOURS:
        return dt.timezone(dt.timedelta(hours=_ZONE_HOURS[text.upper()]))
    if found := _OFFSET.fullmatch(text):
        hours = int(found[2]) + int(found[3] or 0) / 60 + float((found[4] or "0").replace(",", "."))
        if hours <= 14 and int(found[3] or 0) < 60:
            return dt.timezone(dt.timedelta(hours=-hours if found[1] == "-" else hours))
    elif "/" in text:
        for name in zoneinfo.available_timezones():
            if name.casefold() == text.casefold().replace(" ", "_"):
                return zoneinfo.ZoneInfo(name)
    raise ValueError(text)
