"""Green Button, the Atom feed of ESPI objects in which North American utilities give out usage."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import count, pairwise
from xml.etree.ElementTree import Element

from esched.dsl.data.formats import meters
from esched.dsl.data.formats.espi_links import Block, blocks_of
from esched.dsl.data.formats.meters import Channel, Reading, meter_table, scaled
from esched.dsl.data.opening.documents import field
from esched.dsl.data.table import Table, shorten
from esched.dsl.diagnostics import Span, SpecError, bad_input

_FLOWS = {"": "", "0": "", "1": meters.IMPORT, "4": meters.NET, "19": meters.EXPORT}
_FLOWS |= {"20": "import plus export"}
_UNITS = {"72": "Wh", "38": "W", "73": "VArh", "63": "VAr", "71": "VAh", "61": "VA", "29": "V"}
_UNITS |= {"5": "A", "169": "therms", "119": "ft³", "42": "m³", "128": "gallons", "": "", "0": ""}
_MEASURES = {"Wh": meters.ENERGY, "W": meters.POWER, "": meters.UNSTATED}
_MEASURES |= {"VArh": "reactive energy", "VAr": "reactive power"}
_PREFIXES = {3: "k", 6: "M"}
_ELECTRICITY = ("", "0", "1", "2")
"""The commodities: not stated, and metered on either side of the transformer."""
_COMMODITIES = {"7": "gas", "8": "gas", "9": "water"}
_SERVICES = {"1": "gas", "2": "water", "4": "heat"}
_REGISTERS = ("1", "2", "3", "9", "13")
"""The accumulation behaviours of a dial, which is never set back or only for a bill."""
_EXTREMES = ("8", "9", "16", "17", "23", "24", "25")
"""The data qualifiers of a maximum or a minimum, and of the runners-up."""
_MOST_POWER = 12


def is_green_button(root: Element) -> bool:
    return any(next(root.iter(tag), None) is not None for tag in ("IntervalBlock", "UsagePoint"))


def green_button_table(root: Element, file: str) -> Table:
    numbers = count(1)
    readings = [each for block in blocks_of(root, file) for each in _read(block, numbers, file)]
    paged = any(link.get("rel") == "next" for link in root.findall("link"))
    return replace(meter_table("Green Button", file, _finest(readings)), paged=paged)


def _read(block: Block, numbers: Iterator[int], file: str) -> Iterator[Reading]:
    channel, power = _channel(block, file)
    usual_length = field(block.type, "intervalLength")
    end = _seconds(field(block.element, "interval/start"))
    for reading, number in zip(block.element.iter("IntervalReading"), numbers, strict=False):
        # Without a period of its own, a reading follows the one before it.
        opening = field(reading, "timePeriod/start")
        start = _seconds(opening) if opening else end
        length = _seconds(field(reading, "timePeriod/duration") or usual_length)
        lasts = channel.measure in (meters.ENERGY, meters.POWER, meters.UNSTATED)
        if length is None and lasts:
            raise _damaged(file, f"reading {number} has no duration")
        length = length or 0
        if start is None or not 0 <= start < meters.LAST_INSTANT - length:
            raise _damaged(file, f"reading {number} has no start that can be read")
        end = start + length
        value = scaled(field(reading, "value"), power)
        # Some feeds have such a reading where the clocks change.
        unused = "no duration" if lasts and not length else ""
        yield Reading(number, channel, _tidy(start), _tidy(end), value, (block.updated, 0), unused)


def _tidy(instant: int) -> int:
    """Some utilities start an interval a second late, or end it a second early."""
    minute = round(instant / 60) * 60
    return minute if abs(instant - minute) == 1 else instant


def _channel(block: Block, file: str) -> tuple[Channel, int]:
    """With the power of ten that brings the block's values to the channel's unit."""
    code, commodity = field(block.type, "uom"), field(block.type, "commodity")
    unit = _UNITS.get(code, code if code in _MEASURES else f"unit {code}")
    measure = _MEASURES.get(unit, unit)
    if commodity not in _ELECTRICITY or block.service in _SERVICES:
        measure = _COMMODITIES.get(commodity) or _SERVICES.get(block.service, "no electricity")
    elif measure == meters.POWER and field(block.type, "dataQualifier") in _EXTREMES:
        measure = "peak power"
    elif unit in ("Wh", "") and field(block.type, "accumulationBehaviour") in _REGISTERS:
        measure = meters.TOTAL
    text = field(block.type, "powerOfTenMultiplier") or "0"
    if not re.fullmatch(r"[-+]?\d\d?", text) or abs(power := int(text)) > _MOST_POWER:
        raise _damaged(file, f"`{shorten(text)}` is no power of ten for a multiplier")
    if power in _PREFIXES and unit in ("Wh", "W"):
        unit, power = _PREFIXES[power] + unit, 0
    direction = field(block.type, "flowDirection")
    flow = _FLOWS.get(direction, f"direction {direction}")
    return Channel(block.meter, block.channel, flow, measure, unit), power


def _seconds(text: str) -> int | None:
    """Since 1970, or of a duration. Against the standard, some write milliseconds or a date."""
    if match := re.fullmatch(r"(\d{1,10})(?:\.\d*)?|(\d{10})\d{3}", text):
        return int(match[1] or match[2])
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    return max(round(moment.timestamp()), 0) if moment.tzinfo else None


def _finest(readings: list[Reading]) -> Iterator[Reading]:
    """A feed may give the same energy by the hour and by the quarter-hour."""

    def source(reading: Reading) -> Channel:
        return reading.channel._replace(name="", unit="")

    spans: dict[Channel, set[tuple[int, int]]] = defaultdict(set)
    for each in readings:
        if each.start < each.end:
            spans[source(each)].add((each.start, -each.end))
    coarse = {
        (key, start, -end)
        for key, found in spans.items()
        for (start, end), (inner_start, inner_end) in pairwise(sorted(found))
        if inner_start < -end and 2 * (inner_start + inner_end) >= start + end
    }
    for each in readings:
        twice = (source(each), each.start, each.end) in coarse
        yield each._replace(unused="also given in shorter intervals") if twice else each


def _damaged(file: str, problem: str) -> SpecError:
    message = f"this Green Button file is damaged: {problem}"
    return bad_input(Span(file), message, "download it again")
