"""MSCONS, the EDIFACT message in which German, Austrian and Swiss grids send load profiles."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo

from esched.dsl.data.formats import meters
from esched.dsl.data.formats.edifact import Segment, segments
from esched.dsl.data.formats.meters import Channel, Reading, meter_table, scaled
from esched.dsl.data.stamps import DAY, date_readings
from esched.dsl.data.table import Table, shorten
from esched.dsl.data.zones import first_instant, instants
from esched.dsl.diagnostics import Span, SpecError, bad_input

_START, _END, _PERIOD, _LENGTH, _SENT = "163", "164", "324", "672", "137"
_READ_AT = ("7", "9")
_TIME = re.compile(r"(\d{8})(?:([01]\d|2[0-4])([0-5]\d)([0-5]\d)?)?(?:([-+]\d\d?)(\d\d)?|(UTC|Z))?")
_SECONDS_IN = {"804": DAY, "805": 3600, "806": 60, "807": 1}
_CANCELLATION = "1"

_OBIS = re.compile(r"(?:(\d+)-\d+:)?(\d+)\.(\d+)\.\d+(?:\*\d+)?(?: ?[A-Z]\.\d+)?")
_FLOWS = {"1": meters.IMPORT, "2": meters.EXPORT, "16": meters.NET}
_MEASURES = dict.fromkeys(("9", "10", "29", "30"), meters.ENERGY) | {"8": meters.TOTAL}
_MEASURES |= dict.fromkeys(("4", "5", "7", "25"), meters.POWER) | {"6": "peak power"}
_UNITS = {"KWH": "kWh", "MWH": "MWh", "WHR": "Wh", "WH": "Wh", "GWH": "GWh"}
_UNITS |= {"KWT": "kW", "KW": "kW", "MAW": "MW", "MW": "MW", "WTT": "W"}

_SURENESS = dict.fromkeys(("220", "46", "136", "79"), 3) | {"67": 2, "99": 2}
_SURENESS |= dict.fromkeys(("201", "Z18", "187"), 1)
"""True values; substitutes; proposed, provisional and forecast ones. No other is a value."""
_NO_VALUE = {"20": "not usable", "Z30": "missing", "ZZZ": "missing"}

Group = Sequence[Segment]


def mscons_table(text: str, file: str, zone: tzinfo | None) -> Table:
    """`zone` is that of times without an offset, if it is not Germany's."""
    _, messages = _split(list(segments(text)), "UNH")
    kinds = [message[0].parts(1)[0] for message in messages]
    if kinds and "MSCONS" not in kinds:
        message = f"this EDIFACT message is `{shorten(kinds[0])}`, which holds no meter readings"
        raise bad_input(Span(file), message, "ask for the load profile as MSCONS")
    messages = [each for each, kind in zip(messages, kinds, strict=True) if kind == "MSCONS"]
    zone = zone or ZoneInfo("Europe/Berlin")
    return meter_table("MSCONS", file, _readings(messages, file, zone), zone)


def _split(group: Group, *tags: str) -> tuple[Group, list[Group]]:
    """What comes before the first segment with such a tag, and what each of them heads."""
    edges = [index for index, segment in enumerate(group) if segment.tag in tags] + [len(group)]
    return group[: edges[0]], [group[a:b] for a, b in pairwise(edges)]


def _first(group: Group, tag: str, qualifier: str | None = None) -> Segment:
    """An empty segment if there is none."""
    found = (s for s in group if s.tag == tag and qualifier in (None, s.parts(0)[0]))
    return next(found, Segment(0, "", []))


def _readings(messages: list[Group], file: str, zone: tzinfo) -> Iterator[Reading]:
    cancellations = [m for m in messages if _first(m, "BGM").parts(2)[0] == _CANCELLATION]
    cancelled = {_first(m, "BGM").parts(1)[0] for m in cancellations}
    cancelled |= {_first(m, "RFF", "ACW").parts(0)[1] for m in cancellations} - {""}
    for message in messages:
        head, places = _split(message, "LOC")
        unused = "cancelled" if _first(head, "BGM").parts(1)[0] in cancelled else ""
        sent = _first(head, "DTM", _SENT).parts(0)[1]
        clock = _Clock(file, zone, _stated_lead(head))
        for place in places:
            about, items = _split(place, "LIN")
            # Older versions put the location's code last.
            code = place[0].parts(1)
            meter = code[0] or code[3]
            # Dates after these belong to a device or a reference, not to the readings.
            own, _ = _split(about, "RFF", "CCI", "QTY")
            for item in items or [place]:
                for reading in _item(item, meter, [*own, *head], clock):
                    yield reading._replace(issue=(sent, reading.issue[1]), unused=unused)


def _stated_lead(head: Group) -> int | None:
    """The seconds by which all times of a message are ahead of UTC, in the Nordic manner."""
    for qualifier in ("735", "ZZZ"):
        text = _first(head, "DTM", qualifier).parts(0)[1]
        if match := re.fullmatch(r"([-+]?)(\d\d??)(\d\d)?", text):
            return (-1 if match[1] == "-" else 1) * (int(match[2]) * 3600 + int(match[3] or 0) * 60)
    return None


@dataclass(frozen=True)
class _Clock:
    file: str
    zone: tzinfo
    lead: int | None

    def instant(self, segment: Segment, earliest: int, half: int | None = None) -> int:
        """Of an hour that comes twice, the first that is not before `earliest`."""
        # From the whole text, since senders forget to release the plus of an offset.
        text = "".join(segment.text().split(":")[1:2])
        if half is not None:
            text = text.replace("-", "")[12 * half : 12 * half + 12]
        match = _TIME.fullmatch(text)
        day = date_readings(match[1]).get("YMD") if match else None
        if match is None or day is None:
            raise self.fault(segment, "has no time that can be read")
        hour, minute, second, ahead, rest = (int(part or 0) for part in match.groups()[1:6])
        wall = day * DAY + hour * 3600 + minute * 60 + second
        if match[5] or match[7]:
            return wall - ahead * 3600 - rest * (-60 if ahead < 0 else 60)
        if self.lead is not None:
            return wall - self.lead
        choices = instants(wall, self.zone) or (first_instant(wall, self.zone),)
        return next((choice for choice in choices if choice >= earliest), choices[0])

    def interval(self, own: Group, around: Group, previous: int | None) -> tuple[int, int]:
        """By a quantity's own dates, or else by a length and the end of the `previous` one."""
        dates = {s.parts(0)[0]: s for s in own if s.tag == "DTM"}
        if period := dates.get(_PERIOD):
            start = self.instant(period, previous or 0, 0)
            return start, self.instant(period, start + 1, 1)
        if _START in dates and _END in dates:
            start = self.instant(dates[_START], previous or 0)
            return start, self.instant(dates[_END], start + 1)
        _, count, form, *_ = (dates.get(_LENGTH) or _first(around, "DTM", _LENGTH)).parts(0)
        length = _SECONDS_IN.get(form, 0) * int(count) if re.fullmatch(r"\d{1,5}", count) else 0
        opening = dates.get(_START) or _first(around, "DTM", _START)
        if length and _END in dates:
            end = self.instant(dates[_END], (previous or 0) + 1)
            return end - length, end
        if length and opening.tag:
            follows = previous is not None and _START not in dates
            start = previous if previous and follows else self.instant(opening, previous or 0)
            return start, start + length
        if _START in dates or _END in dates or previous is not None or not opening.tag:
            raise self.fault(own[0], "has no start and end, and no DTM+672 gives its length")
        # A single quantity is for the whole period of its location.
        start = self.instant(opening, 0)
        closing = _first(around, "DTM", _END)
        return start, self.instant(closing, start + 1) if closing.tag else start

    def fault(self, segment: Segment, problem: str) -> SpecError:
        message = f"segment {segment.number}, `{shorten(segment.text())}`, {problem}"
        return bad_input(Span(self.file), message, "ask for the file again")


def _item(item: Group, meter: str, around: Group, clock: _Clock) -> Iterator[Reading]:
    """The quantities of one line item, which is one channel."""
    about, quantities = _split(item, "QTY")
    around = [segment for segment in (*about, *around) if segment.tag == "DTM"]
    product = _first(about, "PIA").text() or _first(about, "LIN").parts(2)[0]
    usual_unit = _first(about, "MEA", "AAZ").parts(2)[0]
    channels: dict[str, Channel] = {}
    previous = None
    for own in quantities:
        qualifier, amount, unit, *_ = own[0].parts(0)
        unit = (unit or usual_unit).upper()
        channel = channels.get(unit) or channels.setdefault(unit, _channel(meter, product, unit))
        if channel.measure in (meters.TOTAL, "peak power"):
            start = end = _moment(own, around, clock)
        else:
            start, end = clock.interval(own, around, previous)
            if not 0 <= start < end < meters.LAST_INSTANT:
                raise clock.fault(own[0], "does not end after its start")
        # No mark groups thousands here, so either is a decimal mark, whatever UNA says.
        value = scaled(amount.replace(",", "."))
        if qualifier not in _SURENESS:
            value = _NO_VALUE.get(qualifier, "a value of unknown status")
        yield Reading(own[0].number, channel, start, end, value, ("", _SURENESS.get(qualifier, 0)))
        previous = end


def _moment(own: Group, around: Group, clock: _Clock) -> int:
    """When a register was read."""
    wanted = (*_READ_AT, _END, _START)
    found = (_first(group, "DTM", each) for group in (own, around) for each in wanted)
    segment = next((each for each in found if each.tag), None)
    return clock.instant(segment, 0) if segment else 0


def _channel(meter: str, product: str, unit: str) -> Channel:
    """An OBIS code gives the medium, the quantity, and what is done with it over time."""
    obis = _OBIS.search(product)
    medium, quantity, treatment = obis.groups("1") if obis else ("1", "", "")
    name = obis[0] if obis else product.removeprefix("PIA+5+").partition(":")[0]
    measure = _MEASURES.get(treatment, meters.UNSTATED)
    if medium != "1":
        measure = "gas" if medium == "7" else "no electricity"
    elif obis and quantity not in _FLOWS:
        measure = "reactive energy" if quantity in set("345678") else "another quantity"
    elif unit and unit not in _UNITS:
        measure = "reactive energy" if unit in ("K3", "KVR", "KVARH") else f"unit {unit}"
    elif unit and measure in (meters.ENERGY, meters.POWER, meters.UNSTATED):
        measure = meters.ENERGY if _UNITS[unit].endswith("h") else meters.POWER
    return Channel(meter, name, _FLOWS.get(quantity, ""), measure, _UNITS.get(unit, unit))
