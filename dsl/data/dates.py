"""Settle whether a file's dates have the day or the month first."""

import re
from collections.abc import Mapping
from datetime import date
from itertools import pairwise

from esched.dsl.data.stamps import EPOCH, ORDERS, date_readings, parse_stamp
from esched.dsl.data.table import Row, Table
from esched.dsl.diagnostics import Span, bad_input

_PATTERNS = {"DMY": "DD/MM/YYYY", "MDY": "MM/DD/YYYY", "YMD": "YY/MM/DD"}
_DATES_IN_TEXT = (
    re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}"),
    re.compile(
        r"\d{4}(?:[./]\d\d?[./]\d\d?|[年년] ?\d\d?[月월] ?\d\d?[日일])"
        r"|\d\d?\.? [^\W\d]{3,10} \d{4}|[^\W\d]{3,10} \d\d?, \d{4}"
    ),
)
ABOUT_THE_FILE = re.compile(
    "creat|updat|publi|modif|change|issued|export|version|correct|download|emisi|erstellt|generat"
    "|received|logged|inserted"
)


def title_day(title: str) -> str:
    """The one date in a title, not counting that on which the file was made. Else empty."""
    for pattern in _DATES_IN_TEXT:
        days, meant, position = set(), set(), 0
        for match in pattern.finditer(title):
            if stamp := parse_stamp(match[0]):
                days.add(stamp.day)
                lead = title[max(position, match.start() - 20) : match.start()]
                meant |= set() if ABOUT_THE_FILE.search(lead.lower()) else {stamp.day}
            position = match.end()
        if days:
            return min(meant or days) if len(meant or days) == 1 else ""
    return ""


def stated_order(pattern: str | None, span: Span) -> str | None:
    """The order in a spec's `dates "DD.MM.YYYY"`."""
    if pattern is None:
        return None
    order = "".join(dict.fromkeys(re.findall("[DMY]", pattern.upper())))
    if order not in ORDERS:
        hint = 'write `dates "DD.MM.YYYY"`, `dates "MM/DD/YYYY"` or `dates "YYYY-MM-DD"`'
        raise bad_input(span, f'`dates "{pattern}"` gives no order of day, month and year', hint)
    return order


def read_days(
    table: Table,
    texts: Mapping[str, Row],
    *,
    stated: str | None,
    usual: str | None = None,
    unbroken: bool = False,
) -> dict[str, int]:
    """Days since 1970 for each date's text, all read in one order.

    `texts` has the row in which each first stands. `usual` is the order of a known layout, and
    `unbroken` says that the rows are expected to run on from one day into the next.
    """
    orders = _possible_orders(table, texts, stated)
    readings = {order: {text: date_readings(text)[order] for text in texts} for order in orders}
    if usual in orders:
        return readings[usual]
    dotted = {text: date_readings(text).get("DMY") for text in texts if "." in text}
    if not stated and None not in dotted.values():
        # Points put the day first, whatever the other dates of the file do.
        for reading in readings.values():
            reading |= {text: day for text, day in dotted.items() if day is not None}
    # A year of two digits comes first only where the dates allow nothing else.
    orders = [order for order in orders if order != "YMD"] or orders
    if unbroken:
        links = {order: _successive_days(readings[order]) for order in orders}
        orders = [order for order in orders if links[order] == max(links.values())]
    first, last = readings[orders[0]], readings[orders[-1]]
    for text, row in texts.items():
        if first[text] != last[text]:
            mark = "-" if "-" in text else "/"
            choices = [f'`dates "{_PATTERNS[order].replace("/", mark)}"`' for order in orders]
            raise table.error(
                row,
                f"`{text}` may be {_spelt(first[text])} (day first) "
                f"or {_spelt(last[text])} (month first)",
                f"add {' or '.join(choices)} after the file's name",
            )
    return first


def _possible_orders(table: Table, texts: Mapping[str, Row], stated: str | None) -> list[str]:
    orders = [stated] if stated else list(ORDERS)
    for text, row in texts.items():
        fitting = [order for order in orders if order in date_readings(text)]
        if not fitting:
            why = "as the spec says" if stated else "like the dates above it"
            raise table.error(row, f"`{text}` is no date if read as {_PATTERNS[orders[0]]}, {why}")
        orders = fitting
    return orders


def _successive_days(days: Mapping[str, int]) -> int:
    return sum(later - earlier == 1 for earlier, later in pairwise(sorted(set(days.values()))))


def _spelt(day: int) -> str:
    calendar_day = date.fromordinal(day + EPOCH)
    return f"{calendar_day.day} {calendar_day:%B %Y}"
