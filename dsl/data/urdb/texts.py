"""Finds charges that a record names in its comments and attributes, but does not price."""

import re
from collections.abc import Iterator
from math import isclose

from esched.dsl.data.urdb.record import Record

_NUMBER = r"(?<![\d.,])(\d{1,9}(?:,\d{3}){0,3}(?:\.\d{1,12})?|\.\d{1,12})(?!\d)"
_PER = r"(?:/|per) ?(?:r?kva[rh]{0,2}|[km]wh?|hp|month|day|meter)\b"
_MONEY = re.compile(
    rf"(?:\$|\busd) ?\(?-?{_NUMBER}|{_NUMBER} ?(?:\$|¢|(?:cents?|mills?|dollars?|usd)\b)"
    rf"|(?=\d{{0,9}}\.\d){_NUMBER} ?{_PER}",
    re.I,
)
_SHARE = re.compile(rf"{_NUMBER} ?(?:%|percent\b)", re.I)
_OF_THE_BILL = re.compile(
    r"discount|surcharge|\btax|\bfees?\b|credit|rider|adder|(?:in|de)creased|reduced|added", re.I
)
_NAMES_A_PRICE = re.compile(
    rf"\$|¢|cents|charge|\bfee|credit|discount|adjust|rider|\brate$|{_PER}", re.I
)
_BARE = re.compile(rf"\(?-?{_NUMBER}\)?")
_EXPLAINS_A_FIELD = re.compile(
    r"^\W{0,3}(?:the )?(?:(?:energy|demand|tiered|monthly) ){0,2}"
    r"(?:rates?|adj(?:ustments?)?\.?|fixed (?:monthly )?charges?) ?(?:=|includes?\b)"
    r"|\b(?:is|are|been) included (?:in|above)\b",
    re.I,
)
_SENTENCE_END = re.compile(r"(?<=[.!?]) (?=[A-Z])|\|\|")
_STRUCTURES = ("energyrate", "flatdemand", "demandrate", "coincidentrate")
_AMOUNTS = (
    *("fixedchargefirstmeter", "fixedchargeeaaddl", "fixedmonthlycharge"),
    *("mincharge", "minmonthlycharge", "annualmincharge", "demandreactivepowercharge"),
)
_QUOTED = 100
"""Characters."""


def unpriced_texts(record: Record) -> Iterator[tuple[str, list[str]]]:
    """Each field that names such charges, with the words about each."""
    fields = [f for f in record.fields if f.endswith(("attrs", "comments", "description"))]
    prices = _prices(record) if fields else set()
    for field in fields:
        quotes = (_charge(*passage, prices) for passage in _passages(record.fields[field]))
        if found := list(filter(None, quotes)):
            yield field, found


def _prices(record: Record) -> set[float]:
    structures = (record.structure(f"{name}structure") for name in _STRUCTURES)
    tiers = (tier for structure in structures for period in structure for tier in period)
    prices = [price for t in tiers for price in (t.rate, t.adjustment, t.price, t.sell)]
    for field in _AMOUNTS:
        prices += map(_value, _BARE.findall(record.text(field)))
    return {abs(price) for price in (*prices, *record.monthly("fueladjustmentsmonthly"))}


def _passages(content: object) -> Iterator[tuple[str, str]]:
    """An attribute's name and value, or no name and a sentence."""
    for item in content if isinstance(content, list) else [content]:
        if isinstance(item, dict):
            yield from ((_plain(name), _plain(str(value))) for name, value in item.items())
        elif isinstance(item, str):
            for line in item.splitlines():
                yield from (("", sentence) for sentence in _SENTENCE_END.split(_plain(line)))


def _plain(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _charge(name: str, words: str, prices: set[float]) -> str:
    """The passage, cut to the part around its first amount that is none of the prices."""
    text = f"{name}: {words}" if name else words
    if _EXPLAINS_A_FIELD.search(text):
        return ""
    found = [*_MONEY.finditer(text)]
    if _NAMES_A_PRICE.search(name) and _BARE.fullmatch(words):
        found += _BARE.finditer(text, len(name))
    amounts = {match.start(): _value(match[match.lastindex or 0]) for match in found}
    places = [place for place, amount in amounts.items() if not _is_among(amount, prices)]
    if _is_among(sum(amounts.values()), prices):
        places = []
    if _OF_THE_BILL.search(text):
        places += [match.start() for match in _SHARE.finditer(text) if _value(match[1])]
    return _around(text, min(places)) if places else ""


def _value(number: str) -> float:
    return float(number.replace(",", ""))


def _is_among(amount: float, prices: set[float]) -> bool:
    """It may be in cents or in mills."""
    return any(isclose(amount, p * scale, rel_tol=1e-6) for p in prices for scale in (1, 100, 1000))


def _around(text: str, place: int) -> str:
    start = max(0, min(place - _QUOTED * 2 // 3, len(text) - _QUOTED))
    end = start + _QUOTED
    return "…" * (start > 0) + text[start:end].strip() + "…" * (end < len(text))
