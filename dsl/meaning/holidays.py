"""The days that count as Sundays."""

from collections.abc import Iterator, Mapping
from datetime import date

from esched.dsl.account import Holiday
from esched.dsl.diagnostics import bad_input
from esched.dsl.meaning.stamps import is_bare_date, read_date
from esched.dsl.model.time import Horizon
from esched.dsl.spelling import listed
from esched.dsl.syntax.nodes import Period, Stamp, Text, Value


class Holidays:
    def __init__(self) -> None:
        self._ranges: list[tuple[date, date]] = []
        self._regions: list[Mapping[date, str]] = []

    def add(self, value: Value) -> None:
        if isinstance(value, Text):
            self._regions.append(_region(value))
        elif isinstance(value, Period):
            first, last = _day(value.start), _day(value.end)
            if last < first:
                raise bad_input(value.span, "this range ends before it starts", "swap its ends")
            self._ranges.append((first, last))
        else:
            self._ranges.append((_day(value), _day(value)))

    def holds(self, day: date) -> bool:
        named = any(first <= day <= last for first, last in self._ranges)
        return named or any(day in region for region in self._regions)

    def taken(self, horizon: Horizon) -> Iterator[Holiday]:
        opening, closing = horizon.clock(0), horizon.clock(horizon.length - 1 / 60)
        if not (opening and closing and (self._ranges or self._regions)):
            return
        first, last = date(opening.year, 1, 1), date(closing.year, 12, 31)
        for day in map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1)):
            if self.holds(day):
                name = next((region[day] for region in self._regions if day in region), "")
                yield Holiday(day, name, opening.date() <= day <= closing.date())


def _day(value: Value) -> date:
    assert isinstance(value, Stamp)
    if not is_bare_date(value):
        raise bad_input(value.span, "a holiday is a whole day", "leave the time out")
    return read_date(value)


def _region(code: Text) -> Mapping[date, str]:
    import holidays  # slow to import, and most specs name no region

    country, _, part = code.text.strip().upper().partition("-")
    message = f"unknown holiday region `{code.text}`"
    try:
        whole = holidays.country_holidays(country) if country.isalpha() else None
    except NotImplementedError:
        whole = None
    if not isinstance(whole, holidays.HolidayBase):
        hint = 'give an ISO 3166 country, as in "DE", or a part of one, as in "DE-BY"'
        raise bad_input(code.span, message, hint)
    if not part:
        return whole
    parts = {name.upper(): name for name in whole.subdivisions}
    if part not in parts:
        choices = [f'"{code}"' for code in (country, *(f"{country}-{name}" for name in parts))]
        raise bad_input(code.span, message, f"choose from {listed(choices, most=60)}")
    return holidays.country_holidays(country, subdiv=parts[part])
