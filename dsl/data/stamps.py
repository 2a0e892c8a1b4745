"""Take dates and clock times apart, in the spellings that programs and people use."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import NamedTuple

HOUR = 3600
DAY = 86_400
EPOCH = date(1970, 1, 1).toordinal()
ORDERS = ("DMY", "MDY", "YMD")
SERIAL = re.compile(r"[3-6][0-9]{4}([.,][0-9]+)?")
UNIX_TIME = re.compile(r"[12][0-9]{9}([0-9]{3})?(\.0+)?")

_EXCEL_DAYS_TO_1970 = 25_569
_MONTH_NAMES = (
    "jan ene gen sty янв|feb fev lut фев|mar mrz maer mrt maar мар|apr avr abr kwi апр|"
    "may mai mei mag maj мая маи|jun juin giu cze июн|jul juil lug lipc июл|aug aou ago sie авг|"
    "sep set wrz сен|oct okt ott out paz окт|nov ноя|dec dez dic des gru дек"
)
_MONTHS = {
    beginning: number
    for number, beginnings in enumerate(_MONTH_NAMES.split("|"), start=1)
    for beginning in beginnings.split()
}
_HOURS_AHEAD = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "WET": 0,
    "WEST": 1,
    "BST": 1,
    "CET": 1,
    "CEST": 2,
    "MEZ": 1,
    "MESZ": 2,
    "EET": 2,
    "EEST": 3,
    "AEST": 10,
    "AEDT": 11,
    "AWST": 8,
    "JST": 9,
    "NZST": 12,
    "NZDT": 13,
    "EST": -5,
    "EDT": -4,
    "CST": -6,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
}
_ZONE = re.compile(
    r"\(?(?:(?:UTC|GMT)? ?(?P<sign>[-+])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?"
    r"|(?P<name>[A-Z]{1,4}))\)?(?: ?\[.+\]| \(.+\)| [A-Z]{3,4})?"
)
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[AB](?=:))?(?:[:.H](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[AP])\.? ?M\.?|(?P<word>UHR|H))? ?(?P<zone>.*)"
)
_USUAL = re.compile(r"(\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4})[T ](\d\d?:.{2,40})")
_COMPACT = re.compile(r"((?:19|20)\d{6})[T _:]?(\d\d)(\d\d)(\d\d)?(Z|[-+][\d:]+)?")
_WORD = r"[^\W\d]{3,10}\.?"
_DATE_THEN_REST = re.compile(
    r"(?:[^\W\d]{2,10}\.?,? (?=\d\d?[./ -]\S|\d{4}-|[^\W\d]))?"  # A weekday.
    r"(\d{1,4}(?:[-/]|\. ?)\d\d?(?:[-/]|\. ?)\d{1,4}\.?|(?:19|20)\d{6}"
    rf"|\d\d?(?:\.|st|nd|rd|th)?[ /-]?{_WORD},?[ /-]?(?:\d{{4}}|\d\d)"
    rf"|{_WORD} \d\d?(?:st|nd|rd|th)?,? \d{{4}}|\d{{4}}[ /-]{_WORD}[ /-]\d\d?)"
    r"(?:(?:[T_]|,? (?:at |um |kl\.? |- )?)(\d.*))?",
    re.IGNORECASE,
)
_RANGE_MARK = re.compile(
    r" (?:-|to|bis) | ?[–—] ?| ?[~～〜] ?|(?<=Z)/|(?<=:\d\d)/|(?<=\d)-(?=\d\d?:\d\d$)"
)
_HOUR_RANGE = re.compile(r"(\d\d?)\s?[-–~～〜]\s?(\d\d?)[h時时시]?")
_BARE_HOUR = re.compile(r"(\d\d?)[*X]?(Z|[-+]\d\d:?\d\d)?")
_CLOCK_FIRST = re.compile(r"(\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?),? (\d+[-./].+|.+ \d{4})", re.I)
_YEAR_LAST = re.compile(r"(.+ \d\d?) (\d\d:\d\d:\d\d(?: [A-Z]{3,4})?) (\d{4})")

_ERAS = {"令和": 2018, "平成": 1988, "民國": 1911, "民国": 1911}
_ERA = re.compile(rf"({'|'.join(_ERAS)}) ?(\d{{1,3}})")
_RESPELLINGS = tuple(
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r" ?(?:\([月火水木金土日월화수목금토일]\)|\(?(?:星期|[周週]).\)?|.曜日|.요일) ?", " "),
        (r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일] ?", r"\1-\2-\3 "),
        (r"(\d) ?[時时点시] ?(\d\d?) ?[分분] ?(\d\d?) ?[秒초]", r"\1:0\2:0\3"),
        (r"(\d) ?[時时点시] ?(\d\d?) ?[分분]", r"\1:0\2"),
        (r"(\d) ?[時时点시]", r"\1:00"),
        (r":0(\d\d)", r":\1"),
        (r" ?(?:上午|午前|凌晨|오전) ?([\d:]+)", r" \1 AM"),
        (r" ?(?:下午|午後|晚上|오후) ?([\d:]+)", r" \1 PM"),
        (r" ?(?:上午|午前|오전|π\.?μ\.?)$", " AM"),
        (r" ?(?:下午|午後|오후|μ\.?μ\.?)$", " PM"),
        (r"(?<=\d{4}) ?г\.", ""),
    )
)


class Clock(NamedTuple):
    seconds: int
    """Since midnight, up to a whole day for `24:00`."""
    offset: int | None = None
    """Seconds ahead of UTC, if the text says."""


class Stamp(NamedTuple):
    """A date, a clock time or both. Which day the date means may depend on the other dates."""

    day: str
    clock: Clock | None


@lru_cache(maxsize=1024)
def parse_stamp(text: str) -> Stamp | None:
    if not (match := _USUAL.fullmatch(text)):
        if len(text) > 80:
            return None
        text = " ".join(_in_latin(text.removeprefix("'")).replace(" de ", " ").split())
        if compact := _COMPACT.fullmatch(text):
            day, hour, minute, second, zone = compact.groups()
            text = f"{day} {hour}:{minute}:{second or '00'}{zone or ''}"
        elif turned := _CLOCK_FIRST.fullmatch(text):
            text = f"{turned[2]} {turned[1]}"
        elif turned := _YEAR_LAST.fullmatch(text):
            text = f"{turned[1]} {turned[3]} {turned[2]}"
        if not (match := _DATE_THEN_REST.fullmatch(text)):
            clock = parse_clock(text) if ":" in text or text[-1:] in "Mm" else None
            return Stamp("", clock) if clock else None
    day, rest = match.groups()
    if rest and (bare := _BARE_HOUR.fullmatch(rest)):
        rest = f"{bare[1]}:00{bare[2] or ''}"
    clock = parse_clock(rest) if rest else None
    return Stamp(day, clock) if date_readings(day) and (clock or not rest) else None


def _in_latin(text: str) -> str:
    """`2026年5月11日 午後3時` as `2026-5-11 3:00 PM`."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text)
    text = _ERA.sub(lambda era: str(_ERAS[era[1]] + int(era[2])), text)
    for pattern, plain in _RESPELLINGS:
        text = pattern.sub(plain, text)
    return text


def numeric_stamp(text: str) -> Stamp | None:
    """Seconds or milliseconds since 1970, or the count of days by which Excel stores a date."""
    if SERIAL.fullmatch(text):
        days = float(text.replace(",", ".")) - _EXCEL_DAYS_TO_1970
        day, seconds = divmod(round(days * DAY / 60) * 60, DAY)
        clock = None if text.isdigit() else Clock(seconds)
    elif UNIX_TIME.fullmatch(text):
        day, seconds = divmod(int(text[:10]), DAY)
        clock = Clock(seconds, 0)
    else:
        return None
    return Stamp(date.fromordinal(day + EPOCH).isoformat(), clock)


def parse_range(text: str) -> tuple[Stamp, Stamp] | None:
    """Both ends of `01.03.2026 06:00 - 01.03.2026 07:00`, `06:00-07:00` or `06 - 07`."""
    if hours := _HOUR_RANGE.fullmatch(text):
        text = f"{hours[1]}:00 - {hours[2]}:00"
    text = text.replace("\xa0", " ")
    for mark in _RANGE_MARK.finditer(text[:160]):
        start, end = parse_stamp(text[: mark.start()]), parse_stamp(text[mark.end() :])
        # In `2026-03-01 00:00-05:00` the second half is an offset.
        if start and end and not (mark[0] == "-" and start.day):
            return start, end
    return None


@lru_cache(maxsize=8192)
def parse_clock(text: str) -> Clock | None:
    match = _CLOCK.fullmatch(text.upper())
    if match is None or not (match["minute"] or match["half"] or match["word"]):
        return None
    hour = int(match["hour"])
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if match["half"] == "P" else 0)
    second = round(float((match["second"] or "0").replace(",", ".")))
    seconds = hour * 3600 + int(match["minute"] or 0) * 60 + second
    offset = parse_offset(match["zone"]) if match["zone"] else None
    if seconds > DAY or (match["zone"] and offset is None):
        return None
    return Clock(seconds, offset)


def parse_offset(text: str) -> int | None:
    """The seconds ahead of UTC of `+01:00`, `UTC-5` or `(CEST)`."""
    match = _ZONE.fullmatch(text.upper())
    if match is None:
        return None
    if match["name"]:
        hours = _HOURS_AHEAD.get(match["name"])
        return None if hours is None else hours * 3600
    seconds = int(match["hours"]) * 3600 + int(match["minutes"] or 0) * 60
    return -seconds if match["sign"] == "-" else seconds


@lru_cache(maxsize=8192)
def date_readings(text: str) -> dict[str, int]:
    """Days since 1970, for each order of day, month and year in which the text is a date.

    A text that leaves no doubt, such as `2026-03-01` or `1 Mar 2026`, is read alike in all.
    """
    if text.isdigit():
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    fields = re.findall(r"\d+", text)
    if len(fields) == 2:
        year, day = fields if len(fields[0]) == 4 else reversed(fields)
        certain = _day_number(year, str(_month_number(text)), day)
    elif len(fields[0]) > 2:
        certain = _day_number(*fields)
    else:
        readings = {
            order: _day_number(*(fields[order.index(part)] for part in "YMD")) for order in ORDERS
        }
        return {order: day for order, day in readings.items() if day is not None}
    return {} if certain is None else dict.fromkeys(ORDERS, certain)


def _month_number(text: str) -> int:
    for word in re.findall(r"[^\W\d]{3,}", text):
        plain = unicodedata.normalize("NFKD", word.lower())
        plain = "".join(filter(str.isalpha, plain))
        if number := _MONTHS.get(plain[:4]) or _MONTHS.get(plain[:3]):
            return number
    return 0


def _day_number(year: str, month: str, day: str) -> int | None:
    number = int(year) + (2000 if len(year) == 2 else 0)
    # Taiwan counts years from 1912, and Thailand from 543 BC.
    number += 1911 if 100 <= number < 150 else -543 if 2540 <= number < 2640 else 0
    if not 1900 <= number <= 2200 or len(day) > 2:
        return None
    try:
        return date(number, int(month), int(day)).toordinal() - EPOCH
    except ValueError:
        return None
