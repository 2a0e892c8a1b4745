"""The XML documents of the ENTSO-E transparency platform's API."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from itertools import count, islice
from xml.etree.ElementTree import Element
from zoneinfo import ZoneInfo

from esched.dsl.data.cells import Typed
from esched.dsl.data.formats.records import Record, records_table
from esched.dsl.data.opening.documents import field
from esched.dsl.data.table import MAX_ROWS, Table, shorten
from esched.dsl.diagnostics import Span, bad_input

_RESOLUTION = re.compile(
    r"P(?:(\d\d?)Y)?(?:(\d\d?)M)?(?:(\d\d?)W)?(?:(\d{1,3})D)?(?:T(?:(\d{1,3})H)?(?:(\d{1,4})M)?)?"
)
_INTRADAY = "A07"
_HELD_UNTIL_THE_NEXT_POINT = "A03"
_WESTERN_AREAS = ("10YPT", "10YGB", "10YIE", "10Y1001A1001A59C", "10Y1001A1001A016")
_MARKET_CLOCKS = ("Europe/Berlin", "Europe/Helsinki", "UTC", "Europe/Lisbon")
_LABELS = {
    "type": "MktPSRType/psrType",
    "business": "businessType",
    "from area": "out_Domain.mRID",
    "generating area": "inBiddingZone_Domain.mRID",
    "consuming area": "outBiddingZone_Domain.mRID",
    "contract": "contract_MarketAgreement.type",
}
"""What may tell a document's series apart."""


def market_table(root: Element, file: str) -> Table:
    found = (record for series in root.iter("TimeSeries") for record in _records(series))
    try:
        records = list(islice(found, MAX_ROWS + 1))
    except (ValueError, OverflowError) as error:
        message = f"a period of this ENTSO-E document is damaged: {shorten(str(error), 100)}"
        raise bad_input(Span(file), message, "download it again") from None
    table = replace(records_table(records, file), kind="ENTSO-E XML")
    table = table.keeping(
        lambda row: records[row.number - 1].get("contract") != _INTRADAY, "intraday prices"
    )
    if not table.rows:
        reason = field(root, "Reason/text") or "it has no day-ahead series"
        raise bad_input(Span(file), f"this ENTSO-E document is empty: {shorten(reason, 200)}")
    return table


def _records(series: Element) -> Iterator[Record]:
    currency = field(series, "currency_Unit.name")
    load_unit = field(series, "quantity_Measure_Unit.name").replace("MAW", "MW")
    auction = field(series, "classificationSequence_AttributeInstanceComponent.position")
    shared = {
        "unit": f"{currency}/{field(series, 'price_Measure_Unit.name')}" if currency else load_unit,
        "area": field(series, "in_Domain.mRID"),
        "sequence": auction or "1",
    }
    shared |= {label: text for label, path in _LABELS.items() if (text := field(series, path))}
    name, tag = ("price", "price.amount") if currency else ("quantity", "quantity")
    held = field(series, "curveType") == _HELD_UNTIL_THE_NEXT_POINT
    energy = not currency and load_unit.endswith("H")
    western = any(text.startswith(_WESTERN_AREAS) for text in shared.values())
    for period in series.iter("Period"):
        resolution = {"resolution": field(period, "resolution")}
        for start, end, point in _points(period, held=held, energy=energy, western=western):
            times = {"start": start.isoformat(), "end": end.isoformat()}
            yield times | {name: _amount(field(point, tag))} | shared | resolution


def _amount(text: str) -> str:
    return Typed(text) if re.fullmatch(r"-?\d+(\.\d+)?", text) else text


def _points(
    period: Element, *, held: bool, energy: bool, western: bool
) -> Iterator[tuple[datetime, datetime, Element]]:
    opening = datetime.fromisoformat(field(period, "timeInterval/start"))
    closing = datetime.fromisoformat(field(period, "timeInterval/end"))
    if opening.tzinfo is None or closing.tzinfo is None:
        raise ValueError("its times have no zone")
    after = _steps(field(period, "resolution"), opening, _market_clock(opening, closing, western))
    points = {int(field(point, "position")): point for point in period.iter("Point")}
    positions = sorted(points)
    starts = [after(position - 1) for position in positions]
    for position, start, following in zip(positions, starts, [*starts[1:], closing], strict=False):
        last = max(following, after(position)) if held else after(position)
        last = min(last, closing) if start < closing else last
        # An energy is that of one step, so one that is held comes again in each.
        for step in count(position):
            end = min(after(step), last) if energy else last
            yield after(step - 1), end, points[position]
            if end == last:
                break


def _market_clock(opening: datetime, closing: datetime, western: bool) -> tzinfo:
    """Documents are in UTC, but their days begin at the market's midnight."""
    steady = timezone(timedelta(hours=12 - (opening.astimezone(UTC).hour + 12) % 24))
    zones = [*map(ZoneInfo, ("Europe/Lisbon",) * western + _MARKET_CLOCKS), steady]
    fitting = (
        zone
        for moments in ((opening, closing), (opening,))
        for zone in zones
        if all(moment.astimezone(zone).time() == time() for moment in moments)
    )
    return next(fitting, UTC)


def _steps(resolution: str, opening: datetime, zone: tzinfo) -> Callable[[int], datetime]:
    """Gives the instant after so many steps. Days and months go by the calendar."""
    match = _RESOLUTION.fullmatch(resolution)
    sizes = [int(part or 0) for part in match.groups()] if match else []
    if not any(sizes):
        raise ValueError(f"the resolution `{resolution}` is unknown")
    years, months, weeks, days, hours, minutes = sizes
    local = opening.astimezone(zone)

    def after(steps: int) -> datetime:
        moment = local
        if steps and (years or months):
            year, month = divmod(local.month - 1 + steps * (12 * years + months), 12)
            moment = local.replace(year=local.year + year, month=month + 1, day=1)
        moment += steps * timedelta(weeks=weeks, days=days)
        return moment.astimezone(UTC) + steps * timedelta(hours=hours, minutes=minutes)

    return after
