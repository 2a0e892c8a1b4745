"""Turn readings of a local clock into instants. Both are in seconds since 1970."""

from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from esched.dsl.data.stamps import DAY, parse_offset

_WALL_EPOCH = datetime(1970, 1, 1)
_CLOCKS = {
    **dict.fromkeys(("CET", "CEST", "CET/CEST", "MEZ", "MESZ", "MEZ/MESZ"), "Europe/Berlin"),
    **dict.fromkeys(("EET", "EEST", "EET/EEST"), "Europe/Helsinki"),
    **dict.fromkeys(("WET", "WEST", "WET/WEST"), "Europe/Lisbon"),
    **dict.fromkeys(("GMT/BST", "BST"), "Europe/London"),
    **dict.fromkeys(("ET", "EPT", "EDT", "EST/EDT", "EASTERN"), "America/New_York"),
    **dict.fromkeys(("CT", "CPT", "CDT", "CST/CDT", "CENTRAL"), "America/Chicago"),
    **dict.fromkeys(("MT", "MPT", "MDT", "MST/MDT", "MOUNTAIN"), "America/Denver"),
    **dict.fromkeys(("PT", "PPT", "PDT", "PST/PDT", "PACIFIC"), "America/Los_Angeles"),
    **dict.fromkeys(("AEDT", "AEST/AEDT"), "Australia/Sydney"),
    **dict.fromkeys(("NZT", "NZDT", "NZST/NZDT"), "Pacific/Auckland"),
}


def find_zone(name: str) -> tzinfo | None:
    """The clock that `Europe/Oslo`, `CET/CEST` or `UTC+10` names."""
    name = _CLOCKS.get(name.upper(), name)
    if (offset := parse_offset(name)) is not None:
        return timezone(timedelta(seconds=offset)) if offset else UTC
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def moment_at(instant: float, zone: tzinfo) -> datetime:
    """`datetime.fromtimestamp` refuses the years before 1970 on Windows."""
    return (_WALL_EPOCH + timedelta(seconds=instant)).replace(tzinfo=UTC).astimezone(zone)


def instants(wall: int, zone: tzinfo) -> tuple[int, ...]:
    """When the clock shows this: never if it is skipped in spring, twice if it is set back."""
    steady = _steady_offset(wall // DAY, zone)
    if steady is not None:
        return (wall - steady,)
    before, after = _offset(wall, zone, 0), _offset(wall, zone, 1)
    if before == after:
        return (wall - before,)
    return (wall - before, wall - after) if before > after else ()


def first_instant(wall: int, zone: tzinfo) -> int:
    """When the clock first shows this, or would have if it had not been put forward."""
    return wall - _offset(wall, zone, 0)


def offset_name(wall: int, zone: tzinfo) -> str:
    """Such as `UTC+01:00`. For a time that is skipped, that before the change."""
    return str(timezone(timedelta(seconds=_offset(wall, zone, 0))))


@lru_cache(maxsize=4096)
def _steady_offset(day: int, zone: tzinfo) -> int | None:
    offset = _offset(day * DAY - 1, zone, 0)
    return offset if offset == _offset((day + 1) * DAY, zone, 1) else None


def _offset(wall: int, zone: tzinfo, fold: int) -> int:
    offset = zone.utcoffset((_WALL_EPOCH + timedelta(seconds=wall)).replace(fold=fold))
    return round(offset.total_seconds()) if offset else 0
