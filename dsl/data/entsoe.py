"""The XML documents of the ENTSO-E transparency platform's API."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

from esched.dsl.data.cells import Typed
from esched.dsl.data.records import Record, records_table
from esched.dsl.data.table import Table, shorten
from esched.dsl.diagnostics import Span, bad_input

_RESOLUTION = re.compile(r"P(?:(\d{1,3})D)?(?:T(?:(\d{1,3})H)?(?:(\d{1,4})M)?)?")
_INTRADAY = "A07"
_HELD_UNTIL_THE_NEXT_POINT = "A03"


def market_table(root: Element, file: str) -> Table:
    try:
        records = [record for series in root.iter("TimeSeries") for record in _records(series)]
    except (ValueError, OverflowError) as error:
        message = f"a period of this ENTSO-E document is damaged: {shorten(str(error), 100)}"
        raise bad_input(Span(file), message, "download it again") from None
    if not records:
        reason = _field(root, "Reason/text") or "it has no day-ahead series"
        raise bad_input(Span(file), f"this ENTSO-E document is empty: {shorten(reason, 200)}")
    return records_table(records, file)


def _field(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _records(series: Element) -> Iterator[Record]:
    if _field(series, "contract_MarketAgreement.type") == _INTRADAY:
        return
    currency = _field(series, "currency_Unit.name")
    load_unit = _field(series, "quantity_Measure_Unit.name").replace("MAW", "MW")
    auction = _field(series, "classificationSequence_AttributeInstanceComponent.position")
    shared = {
        "unit": f"{currency}/{_field(series, 'price_Measure_Unit.name')}"
        if currency
        else load_unit,
        "area": _field(series, "in_Domain.mRID"),
        "sequence": auction or "1",
    }
    name, tag = ("price", "price.amount") if currency else ("quantity", "quantity")
    held = _field(series, "curveType") == _HELD_UNTIL_THE_NEXT_POINT
    for period in series.iter("Period"):
        resolution = {"resolution": _field(period, "resolution")}
        for start, end, point in _points(period, held):
            times = {"start": start.isoformat(), "end": end.isoformat()}
            yield times | {name: _amount(_field(point, tag))} | shared | resolution


def _amount(text: str) -> str:
    return Typed(text) if re.fullmatch(r"-?\d+(\.\d+)?", text) else text


def _points(period: Element, held: bool) -> Iterator[tuple[datetime, datetime, Element]]:
    opening = datetime.fromisoformat(_field(period, "timeInterval/start"))
    closing = datetime.fromisoformat(_field(period, "timeInterval/end"))
    if opening.tzinfo is None or closing.tzinfo is None:
        raise ValueError("its times have no zone")
    step = _resolution(_field(period, "resolution"))
    points = {int(_field(point, "position")): point for point in period.iter("Point")}
    positions = sorted(points)
    starts = [opening + (position - 1) * step for position in positions]
    for position, start, following in zip(positions, starts, [*starts[1:], closing], strict=False):
        yield start, max(following, start + step) if held else start + step, points[position]


def _resolution(text: str) -> timedelta:
    match = _RESOLUTION.fullmatch(text)
    days, hours, minutes = (int(part or 0) for part in match.groups()) if match else (0, 0, 0)
    if not (days or hours or minutes):
        raise ValueError(f"the resolution `{text}` is unknown")
    return timedelta(days=days, hours=hours, minutes=minutes)
