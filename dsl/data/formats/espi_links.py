"""Find the meter and the reading type of each block of a Green Button feed.

Entries should name one another in links. Where they do not, their order has to tell.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from esched.dsl.data.opening.documents import field
from esched.dsl.diagnostics import Span, bad_input

_POINT, _READING, _TYPE, _BLOCK = "UsagePoint", "MeterReading", "ReadingType", "IntervalBlock"
_BEFORE_THE_PATH = re.compile(r"^(?:\w+://[^/]*)?(?:.*/resource/)?[./]*")
_MEANING = {"uom", "powerOfTenMultiplier", "flowDirection", "commodity", "accumulationBehaviour"}
_MEANING |= {"dataQualifier", "intervalLength"}
_LONGEST_LINK = 2000


class Block(NamedTuple):
    element: Element
    type: Element
    """Empty if the feed has none."""
    meter: str
    service: str
    channel: str
    updated: str


class _Resource(NamedTuple):
    element: Element
    entry: Element
    own: list[str]
    """Its address and that of its collection."""
    related: list[str]
    before: dict[str, "_Resource"]
    """The last resource of each kind that the feed has before it."""
    number: int
    """Among those of its kind, from 1."""


def blocks_of(root: Element, file: str) -> Iterator[Block]:
    feed = _Feed(root)
    names = _meter_names(feed.all[_POINT])
    for block in feed.all[_BLOCK]:
        reading = feed.owner(block, _READING)
        point = feed.linked(block, _POINT) or feed.owner(reading or block, _POINT)
        kind = feed.type_of(block, reading)
        if kind is None:
            message = f"nothing says which ReadingType block {block.number} has, and so its unit"
            raise bad_input(Span(file), message, "download one meter and one kind of reading")
        meter = names[point.number - 1] if point else _named_in(block.own, _POINT)
        service = field(point.element, "ServiceCategory/kind") if point else ""
        channel = str(reading.number) if reading else _named_in(block.own, _READING)
        # Without links, a later block may as well be another meter's as a correction.
        updated = field(block.entry, "updated") if feed.linked(block, _READING) else ""
        yield Block(block.element, kind, meter, service, channel or "1", updated)


class _Feed:
    def __init__(self, root: Element) -> None:
        self.all: dict[str, list[_Resource]] = defaultdict(list)
        self.at: dict[tuple[str, str], list[_Resource]] = defaultdict(list)
        """By kind, and by its own address and each that it relates to."""
        last: dict[str, _Resource] = {}
        seen: dict[object, _Resource] = {}
        for entry in list(root.iter("entry")) or [root]:
            address, related = _links(entry, "self"), _links(entry, "related")
            own = address + _links(entry, "up")
            for element in entry.iter():
                if (tag := element.tag) in (_POINT, _READING, _TYPE, _BLOCK):
                    found = _Resource(element, entry, own, related, last, len(self.all[tag]) + 1)
                    # Some feeds repeat the other entries before each block.
                    if address and tag != _BLOCK:
                        key = (tag, *own, *related, field(entry, "title"), *element.itertext())
                        found = seen.setdefault(key, found)
                    if found.element is element:
                        self._add(found, {*address, *related})
                    last = last | {tag: found}
        self.alike = len({_meaning(kind) for kind in self.all[_TYPE]}) < 2
        self.in_order = {kind for kind in (_POINT, _READING, _TYPE) if self._each_leads(kind)}

    def _add(self, resource: _Resource, addresses: set[str]) -> None:
        tag = resource.element.tag
        self.all[tag].append(resource)
        if tag == _TYPE and resource.own:
            addresses.add(resource.own[0].rpartition(f"/{_TYPE}")[0])
        for address in addresses:
            self.at[tag, address].append(resource)

    def _each_leads(self, kind: str) -> bool:
        """Whether blocks follow each resource of this kind, and none comes before the first."""
        leaders = {b.before[kind].number if kind in b.before else 0 for b in self.all[_BLOCK]}
        return 0 not in leaders and len(leaders) == len(self.all[kind])

    def linked(self, part: _Resource, kind: str) -> _Resource | None:
        """The one resource of this kind under whose address the part lies."""
        for address in part.own:
            while address and (kind, address) not in self.at:
                address = address.rpartition("/")[0]
            if address and len(found := self.at[kind, address]) == 1:
                return found[0]
        return None

    def owner(self, part: _Resource, kind: str) -> _Resource | None:
        only = self.all[kind][0] if len(self.all[kind]) == 1 else None
        above = part.before.get(kind) if kind in self.in_order else None
        return self.linked(part, kind) or only or above

    def type_of(self, block: _Resource, reading: _Resource | None) -> Element | None:
        if self.alike:
            return self.all[_TYPE][0].element if self.all[_TYPE] else Element(_TYPE)
        addresses = block.related + (reading.related + reading.own[:1] if reading else [])
        # An address that several types relate to, such as their meter's, tells nothing.
        candidates = (self.at.get((_TYPE, address), []) for address in addresses)
        named = [found[0] for found in candidates if len(found) == 1]
        if len(set(map(_meaning, named))) == 1:
            return named[0].element
        return block.before[_TYPE].element if _TYPE in self.in_order else None


def _meaning(kind: _Resource) -> tuple[str, ...]:
    return tuple(field(kind.element, tag) for tag in _MEANING)


def _links(entry: Element, relation: str) -> list[str]:
    """Without the host and the prefix, which one link may have and another not."""
    found = (link.get("href", "") for link in entry.findall("link") if link.get("rel") == relation)
    paths = (_BEFORE_THE_PATH.sub("", href.strip()[:_LONGEST_LINK]).rstrip("/") for href in found)
    return [path for path in paths if path]


def _named_in(addresses: list[str], kind: str) -> str:
    match = re.search(f"{kind}/([^/ ]+)", " ".join(addresses))
    return match[1] if match else ""


def _meter_names(points: list[_Resource]) -> list[str]:
    """Their titles if those tell them apart, or the ends of their addresses, or their numbers."""
    for names in (
        [field(point.entry, "title").replace('"', "'") for point in points],
        [_named_in(point.own, _POINT) for point in points],
    ):
        if all(names) and len(set(names)) == len(points):
            return names
    return [str(point.number) for point in points]
