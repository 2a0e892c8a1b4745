"""What the files of known markets leave unsaid. The spec's own clauses come before all of it."""

from dataclasses import dataclass

from esched.dsl.data.table import Table, fold


@dataclass(frozen=True)
class Layout:
    signs: tuple[str, ...] = ()
    """Patterns, each of which one header must match from its start."""
    price: str | None = None
    """The pattern of the column with the whole price."""
    currency: str | None = None
    per: str | None = None
    """What a price is for, if it is stated without that."""
    zone: str | None = None
    order: str | None = None
    stamps_end: bool = False
    midnight_closes: bool = False
    """`00:00` is the end of its own date, even where sorting has put it first."""
    short_rows_end: bool = False
    """Stamps mark ends if the rows are shorter than an hour."""
    prefer: tuple[str, str] | None = None
    """A header, and the pattern of its cells in the rows to take if there are such rows."""
    dashes_hold: bool = False
    """An hourly value may be followed by `-` in each later quarter of its hour."""
    repeat_flag: str | None = None
    """The pattern of the column that flags the second of an hour that comes twice."""
    title: str = ""
    """Text that must stand above the header."""


_CET = "Europe/Berlin"
_LAYOUTS = {
    "ENTSO-E CSV": Layout(
        ("mtu",),
        "day-ahead price",
        per="MWh",
        order="DMY",
        prefer=("sequence", "without|.*\\b1$"),
    ),
    "ENTSO-E XML": Layout(("sequence$", "resolution$", "area$"), prefer=("sequence", "1$")),
    "SMARD": Layout(
        ("datum( von)?$|start date$|date$", r".*\[(€/mwh|mwh)\].*(auflösung|resolution)"),
        zone=_CET,
        dashes_hold=True,
    ),
    "SMARD, with plain headers": Layout(
        ("datum von$", "datum bis$", r".*\[€/mwh\]"), zone=_CET, dashes_hold=True
    ),
    "Nord Pool": Layout(("deliverystart$", "deliveryend$", "currency$"), per="MWh"),
    "Nord Pool CSV": Layout((r"delivery start \(cet", r"delivery end \(cet"), per="MWh"),
    "PJM": Layout(("datetime_beginning_(utc|ept)",), "total_lmp", "USD", "MWh", order="MDY"),
    "CAISO": Layout(
        ("intervalstarttime_gmt", "lmp_type"),
        "(mw|prc|value)$",
        "USD",
        "MWh",
        prefer=("lmp_type", "lmp$"),
    ),
    "NYISO": Layout(
        ("time stamp$", "ptid$"), "lbmp", zone="America/New_York", order="MDY", short_rows_end=True
    ),
    "ERCOT": Layout(
        ("delivery ?date$", "settlement ?point ?price$|bus ?name$"),
        "settlement ?point ?price$|lmp$",
        "USD",
        "MWh",
        "America/Chicago",
        "MDY",
        repeat_flag="dst ?flag$|repeated ?hour",
    ),
    "ISO-NE": Layout(
        ("hour ending$", "location id$", "locational marginal price$"),
        "locational marginal price$",
        "USD",
        "MWh",
        "America/New_York",
        "MDY",
    ),
    "MISO": Layout(
        ("node$", "type$", "value$", "period$"),
        None,
        "USD",
        "MWh",
        "UTC-5",
        "MDY",
        prefer=("value", "lmp$"),
        title="lmps",
    ),
    "SPP": Layout(("gmtintervalend$", "lmp$"), "lmp$", "USD", "MWh", order="MDY"),
    "PSE": Layout(("dtime$", "business_date$"), per="MWh", zone="Europe/Warsaw", stamps_end=True),
    "Tibber": Layout(("startsat$", "total$"), "total$", per="kWh"),
    "AEMO": Layout(
        ("settlementdate$", "rrp$"), "rrp$", "AUD", "MWh", "UTC+10", "DMY", stamps_end=True
    ),
    "Elexon": Layout(
        ("settlement ?date$", "settlement ?period$"), None, "GBP", "MWh", "Europe/London", "DMY"
    ),
    "OMIE": Layout(("period$", "portugal$", "spain$"), None, "EUR", "MWh", "Europe/Madrid"),
    "OMIE's daily report": Layout(("period$",), zone="Europe/Madrid", order="DMY", title="omie - "),
    "JEPX": Layout(("受渡日|年月日", "時刻コード"), None, "JPY", "kWh", "Asia/Tokyo"),
    "Energinet": Layout(
        ("(hour|time)(utc|dk)$", "pricearea$"), per="MWh", zone="Europe/Copenhagen"
    ),
    "Octopus": Layout(("value_inc_vat$", "valid_from$"), currency="pence", per="kWh"),
    "Enedis JSON": Layout(
        ("date$", "interval_length$", "value$"), zone="Europe/Paris", stamps_end=True
    ),
    "UCI steel plant": Layout(
        ("date$", "usage_kwh$", "nsm$"), order="DMY", stamps_end=True, midnight_closes=True
    ),
}


def layout_of(table: Table) -> Layout:
    for layout in _LAYOUTS.values():
        if all(map(table.matching, layout.signs)) and layout.title in fold(table.title):
            return layout
    return Layout()
