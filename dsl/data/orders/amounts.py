"""Durations and powers as people and ERPs write them in a cell or a header."""

import re
from functools import lru_cache

from esched.dsl.data.labels import closed_up
from esched.dsl.syntax.vocabulary import TIME_UNIT_WORDS, UNITS
from esched.dsl.units import Kind

_OTHER_WORDS = {
    "s": "sekunden secondes segundos secondi seg с сек 秒 초",
    "min": "mn minuto minutos minuti minuut minut minuter dk dakika perc мин хв 分 分钟 分鐘 분",
    "h": "stunde heure heures hora horas ora ore uur uren godz hod tim timer timmar saat óra "
    "ч час часы 小时 小時 時間 시간",
    "d": "tag jour jours día días dia dias giorni dag dagen dni дн 天 日 일",
    "kW": "квт 千瓦",
}
_UNIT_WORDS = {name.lower(): name for name in UNITS} | TIME_UNIT_WORDS
_UNIT_WORDS |= {word: unit for unit, words in _OTHER_WORDS.items() for word in words.split()}
_CLOCK = re.compile(
    r"(?:(?P<days>\d+)(?: ?d | days?,? |\.))??"
    r"(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h)?"
)
_CLOCK_HEADER = re.compile(
    r"\b(?:(?P<hours>hhmm|(?:h+|std)[:.]m+(?:in)?)|(?:m+|min)[:.](?:s+|se[ck]))\b"
)
_NO_PLAIN_UNIT = re.compile(
    r"[\[(][^\])]*(?:\d/\d|/ ?\d|10+ |\bind|/ ?(?:h|min|s|std)\b)[^\])]*[\])]"
)
"""Such as hundredths of an hour, or pieces per hour."""
_ISO = re.compile(r"P(?:([\d.]+)D)?T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?")
_MINUTES_LEFT_OUT = re.compile(r"(\d+) ?(?:h|std) ?([0-5]\d)", re.IGNORECASE)
_SHORT_MINUTES = re.compile(r"(?<=\d) ?(?:m\b|m(?=\d)|['′])")
_NEXT_TERM = re.compile(r"(?<=[^\W\d_eE])\.? ?(?=\d)|(?<=[eE]) (?=\d)")


def unit_factor(word: str, kind: Kind) -> float | None:
    """To hours or kW, if the word is a unit of that kind."""
    scale = UNITS.get(_UNIT_WORDS.get(word.lower().rstrip("."), ""))
    if scale is None or scale.dimension != kind.dimension or word == "mW":
        return None
    return scale.above / scale.below


def unit_name(factor: float, kind: Kind) -> str:
    return next((name for name in UNITS if unit_factor(name, kind) == factor), "")


def header_factor(header: str, kind: Kind) -> float | None:
    if _NO_PLAIN_UNIT.search(header.lower()) or _clock_form(header):
        return None
    later_words = re.findall(r"[^\W\d_]+", closed_up(header))[1:]
    return next(filter(None, (unit_factor(word, kind) for word in reversed(later_words))), None)


@lru_cache(maxsize=64)
def _clock_form(header: str) -> re.Match[str] | None:
    return _CLOCK_HEADER.search(header.lower())


def clock_hours(cell: str, header: str, factor: float | None) -> tuple[float, ...]:
    """What a cell such as `1:30` may mean, in hours. Empty if it is written in another way."""
    form = _clock_form(header)
    if form and form[0] == "hhmm" and cell.isdecimal():
        cell = f"{cell[:-2] or 0}:{cell[-2:]:0>2}"
    elif form and "." in form[0]:
        cell = re.sub(r"[.,](\d)$", r":\g<1>0", cell if re.search("[.,:]", cell) else f"{cell}:00")
        cell = re.sub("[.,]", ":", cell)
    if not (match := _CLOCK.fullmatch(cell)):
        return ()
    days, first, second, third = (float((n or "0").replace(",", ".")) for n in match.groups())
    hours = (((days * 24 + first) * 60 + second) * 60 + third) / 3600
    in_minutes = (first * 60 + second) / 3600
    if form and not form["hours"]:
        # A spreadsheet takes a typed 09:00 for nine hours, whatever the header says.
        return (in_minutes,) if not match[4] else (hours, in_minutes) if first else (hours,)
    return (hours,) if match[4] or days or factor in (None, 1) else (hours, in_minutes)


def duration_terms(cell: str) -> list[str]:
    """`1h30`, `1h 30m` and `PT1H30M` as `1 h` and `30 min`."""
    if iso := _ISO.fullmatch(cell):
        units = ("d", "h", "min", "s")
        return [f"{n} {unit}" for n, unit in zip(iso.groups(), units, strict=True) if n] or [cell]
    if match := _MINUTES_LEFT_OUT.fullmatch(cell):
        return [f"{match[1]} h", f"{match[2]} min"]
    return _NEXT_TERM.split(_SHORT_MINUTES.sub("min", cell))
