"""The fields of an OpenEI Utility Rate Database record, each checked as it is read."""

import math
import re
from typing import Any, NamedTuple

from esched.dsl import limits
from esched.dsl.account import Account
from esched.dsl.data.opening.documents import parse_json
from esched.dsl.data.stamps import numeric_stamp, parse_stamp
from esched.dsl.data.table import listing, shorten, warning
from esched.dsl.diagnostics import Diagnostic, Span, SpecError, bad_input
from esched.dsl.text import decode_text

_CHARGES = (
    *("energyratestructure", "flatdemandstructure", "demandratestructure"),
    *("fixedchargefirstmeter", "fixedmonthlycharge", "mincharge", "minmonthlycharge"),
    "fueladjustmentsmonthly",
)
_IDENTITY = ("eiaid", "utility")
_DOWNLOAD = "download one record from OpenEI's API, with `detail=full`"
_NO_LIMIT = 1e20
"""Some records close their last tier with a huge number."""

Schedule = list[list[int]]
"""The period of each clock hour in each month."""


class RawTier(NamedTuple):
    rate: float
    adjustment: float
    limit: float | None
    unit: str
    sell: float

    @property
    def price(self) -> float:
        return self.rate + self.adjustment


def is_priced(tiers: list[RawTier]) -> bool:
    return any(tier.price for tier in tiers)


class Record:
    def __init__(self, data: bytes, file: str) -> None:
        self.file, self._text = file, decode_text(data, file)
        self.fields = _only_record(parse_json(self._text, file), file)
        self.warnings: list[Diagnostic] = []
        if not any(map(self.has, _CHARGES)):
            message = "this record lists no charges, so the bill is zero"
            self.warnings.append(warning(Span(file), message, _DOWNLOAD))

    def account(self, span: Span, zone: str) -> Account:
        """Which tariff this is, and for which dates the record says that it holds."""
        notes = [f"{field}: {self.text(field)}" for field in ("utility", "name") if self.has(field)]
        for field in ("startdate", "enddate"):
            if stamp := numeric_stamp(self.text(field)) or parse_stamp(self.text(field)):
                notes.append(f"{field}: {stamp.day}")
        notes.append(f"charges: {', '.join(filter(self.has, _CHARGES)) or 'none'}")
        return Account(
            file=self.file, span=span, kind="URDB record", unit="USD", zone=zone, notes=tuple(notes)
        )

    def span(self, field: str) -> Span:
        match = re.search(f'"{re.escape(field)}"', self._text, re.IGNORECASE)
        return Span.of_match(self.file, match) if match else Span(self.file)

    def error(self, field: str, complaint: str, hint: str = "") -> SpecError:
        return bad_input(self.span(field), f"`{field}` {complaint}", hint)

    def warn(self, field: str, complaint: str, hint: str = "") -> None:
        self.warnings.append(warning(self.span(field), f"`{field}` {complaint}", hint))

    def has(self, field: str) -> bool:
        return self.fields.get(field) not in (None, "", [])

    def text(self, field: str, default: str = "") -> str:
        return str(self.fields[field]).strip() if self.has(field) else default

    def number(self, field: str) -> float:
        return self._number(self.fields.get(field), field)

    def monthly(self, field: str) -> list[float]:
        """Twelve numbers, all 0 if the field is absent."""
        values = self.fields[field] if self.has(field) else [0] * 12
        if not _is_list(values, 12):
            raise self.error(field, "must be a list of 12 values, one for each month")
        return [self._number(value, field) for value in values]

    def structure(self, field: str) -> list[list[RawTier]]:
        periods = self.fields[field] if self.has(field) else []
        if not isinstance(periods, list) or not all(
            isinstance(tiers, list) and all(isinstance(tier, dict) for tier in tiers)
            for tiers in periods
        ):
            raise self.error(field, "must be a list of periods, each a list of tiers")
        return [[self._tier(tier, field) for tier in tiers or [{}]] for tiers in periods]

    def schedule(self, field: str, periods: int) -> Schedule:
        self._require_if_several(field, periods)
        months = self.fields[field] if self.has(field) else [[0] * 24] * 12
        if not _is_list(months, 12) or not all(_is_list(hours, 24) for hours in months):
            raise self.error(field, "must have 12 months of 24 hours each")
        return [[self._period(value, field, periods) for value in hours] for hours in months]

    def periods_by_month(self, field: str, periods: int) -> list[int]:
        self._require_if_several(field, periods)
        return [self._period(value, field, periods) for value in self.monthly(field)]

    def _require_if_several(self, field: str, periods: int) -> None:
        if periods > 1 and not self.has(field):
            raise self.error(
                field, f"is missing, so nothing says which of {periods} periods applies"
            )

    def _period(self, value: Any, field: str, periods: int) -> int:
        number = self._number(value, field)
        if not (number.is_integer() and 0 <= number < periods):
            raise self.error(
                field, f"names period {number:g}, but they run from 0 to {periods - 1}"
            )
        return int(number)

    def _tier(self, raw: dict[str, Any], field: str) -> RawTier:
        tier = {key.lower(): value for key, value in raw.items()}
        rate, adjustment, sell = (self._number(tier.get(k), field) for k in ("rate", "adj", "sell"))
        top = tier.get("max")
        open_ended = top in (None, "") or (isinstance(top, int | float) and top >= _NO_LIMIT)
        limit = None if open_ended else self._number(top, field, _NO_LIMIT)
        return RawTier(rate, adjustment, limit, str(tier.get("unit") or "kWh").strip(), sell)

    def _number(self, value: Any, field: str, largest: float = limits.MAGNITUDE) -> float:
        try:
            number = 0.0 if value in (None, "") else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not abs(number) <= largest:
            raise self.error(field, f"holds `{shorten(str(value))}` where a number belongs")
        return number


def _is_list(value: Any, length: int) -> bool:
    return isinstance(value, list) and len(value) == length


def _only_record(document: Any, file: str) -> dict[str, Any]:
    items = document.get("items", [document]) if isinstance(document, dict) else document
    if not isinstance(items, list) or not items or not all(isinstance(i, dict) for i in items):
        raise bad_input(Span(file), "the file holds no URDB record", _DOWNLOAD)
    if len(items) > 1:
        names = (
            f"{item.get('name', 'unnamed')} ({item.get('label', n)})"
            for n, item in enumerate(items)
        )
        message = f"the file holds {len(items)} records: {listing(names)}"
        raise bad_input(Span(file), message, 'keep only the one that you are billed on in "items"')
    fields = {key.lower(): value for key, value in items[0].items()}
    if fields.keys().isdisjoint((*_CHARGES, *_IDENTITY)) or any(
        key.endswith("strux") for key in fields
    ):
        message = "this is no URDB record with charges, such as `energyratestructure`"
        raise bad_input(Span(file), message, _DOWNLOAD)
    return fields
