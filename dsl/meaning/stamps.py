"""Dates and clock times as they are written."""

import re
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from esched.dsl.diagnostics import SpecError, bad_input
from esched.dsl.spelling import closest, mended
from esched.dsl.syntax.nodes import Clocks, Stamp, Text
from esched.dsl.syntax.tokens import quoted

_YEARS = range(1900, 3000)
_TIME = re.compile(r"(\d+):(\d+)(?::(\d+))?(.*)")


def read_zone(name: Text) -> ZoneInfo:
    try:
        return ZoneInfo(name.text)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        zones = sorted(available_timezones())
    cities = {zone.rpartition("/")[2]: zone for zone in zones}
    meant = closest(name.text, zones if "/" in name.text else cities)
    message = f"unknown time zone `{name.text}`"
    if meant and not re.search(r"[-+]\d", name.text):
        raise SpecError([mended(name.span, message, quoted(cities.get(meant, meant)))])
    raise bad_input(name.span, message, 'use an IANA name, such as "Europe/Berlin"')


def is_bare_date(stamp: Stamp) -> bool:
    return len(stamp.text) == len("2026-03-02")


def read_date(stamp: Stamp) -> date:
    try:
        day = date.fromisoformat(stamp.text[:10])
    except ValueError as error:
        raise bad_input(stamp.span, f"there is no date {stamp.text[:10]}", str(error)) from None
    if day.year not in _YEARS:
        hint = f"years run from {_YEARS[0]} to {_YEARS[-1]}"
        raise bad_input(stamp.span, f"the year {day.year} is out of range", hint)
    return day


def day_start(day: date, zone: ZoneInfo) -> datetime:
    """In UTC. Where the clocks skip midnight, the day starts as they do so."""
    return datetime(day.year, day.month, day.day, tzinfo=zone).astimezone(UTC)


def read_moment(stamp: Stamp, zone: ZoneInfo, day_end: bool = False) -> datetime:
    """In UTC. A bare date is the day's start, or its end if `day_end`."""
    day = read_date(stamp)
    time = _TIME.search(stamp.text, 11)
    if time is None:
        return day_start(day + timedelta(days=day_end), zone)
    hour, minute, second = (int(part or 0) for part in time.groups()[:3])
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        raise bad_input(stamp.span, f"there is no time {time[0]}", "a day runs up to 24:00")
    local = datetime(day.year, day.month, day.day) + timedelta(
        0, hour * 3600 + minute * 60 + second
    )
    if time[4]:
        try:
            return datetime.fromisoformat(local.isoformat() + time[4].upper()).astimezone(UTC)
        except ValueError:
            raise bad_input(stamp.span, f"there is no offset {time[4]}") from None
    moment = local.replace(tzinfo=zone).astimezone(UTC)
    if hour < 24 and moment.astimezone(zone).replace(tzinfo=None) != local:
        message = f"{local:%H:%M} does not exist on {day} in {zone.key}"
        raise bad_input(stamp.span, message, "the clocks skip it for daylight saving")
    return moment


def read_clocks(clocks: Clocks) -> tuple[int, int]:
    """Seconds from midnight. An end that is not after the start falls on the next day."""
    seconds = []
    for hour, minute in re.findall(r"(\d+):(\d+)", clocks.text):
        if int(minute) > 59 or (int(hour), int(minute)) > (24, 0):
            message = f"there is no time {hour}:{minute}"
            raise bad_input(clocks.span, message, "a range may wrap, as in `22:00-06:00`")
        seconds.append(int(hour) * 3600 + int(minute) * 60)
    start, end = seconds
    return start, end if end > start else end + 86400
