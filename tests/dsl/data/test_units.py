"""What a file's numbers are worth: units in headers, currencies and doubtful marks."""

import pytest

from esched.dsl.diagnostics import SpecError
from tests.dsl.data.files import loads, price_plant, prices


def column(header, values=(1, 1, 1), separator=";"):
    rows = (f"2026-03-02 0{hour}:00{separator}{value}" for hour, value in enumerate(values))
    return "\n".join([f"time{separator}{header}", *rows])


@pytest.mark.parametrize(
    ("header", "per_mwh", "currency"),
    [
        ("GBp/kWh", 10, "GBP"),
        ("GBP/kWh", 1000, "GBP"),
        ("price (cents USD/kWh)", 10, "USD"),
        ("cEUR/kWh", 10, "EUR"),
        ("snt/kWh", 10, "EUR"),
        ("priceEurMwh", 1, "EUR"),
        ("Price (EUR/MWhe)", 1, "EUR"),
        ("EUR/megawatt_hour", 1, "EUR"),
        ("NZ$/MWh", 1, "NZD"),
        ("TRY/MWh", 1, "TRY"),
        ("$/MWh", 1, "USD"),
    ],
)
def test_units_of_prices(header, per_mwh, currency):
    """A hundredth for each kWh is 10 for each MWh."""
    assert prices(column(header))[0] == per_mwh
    assert price_plant(column(header)).currency == currency


@pytest.mark.parametrize("header", ["Price with VAT/kWh", "LMP/MWh", "0.01 EUR/kWh"])
def test_what_only_looks_like_the_unit_of_a_price(header):
    """VAT is no currency, and a scale is not passed over."""
    with pytest.raises(SpecError, match="nothing says in which unit"):
        prices(column(header))


@pytest.mark.parametrize(
    ("header", "kw"), [("Output (W) of 100 kW", 0.001), ("Meter 2 kW", 1), ("Energy (GWh)", 1e6)]
)
def test_units_of_loads(header, kw):
    """A size in the header is not the unit."""
    assert loads(column(header))[0] == kw


@pytest.mark.parametrize("header", ["Load (1000 kWh)", "Load (% of 500 kW)", "Yield (kW/kWp)"])
def test_what_only_looks_like_the_unit_of_a_load(header):
    """Each would be wrong by a large factor."""
    with pytest.raises(SpecError, match="nothing says in which unit"):
        loads(column(header))


def test_a_dollar_sign_is_the_dollar_of_the_spec():
    """It is no euro, though."""
    assert price_plant(column("$/MWh"), "; demand 5 CAD/kW").currency == "CAD"
    with pytest.raises(SpecError, match="one currency"):
        price_plant(column("$/MWh"), "; demand 5 EUR/kW")


def test_another_currency_than_the_headers_gets_a_warning():
    """Nothing is converted."""
    assert "overrides" in price_plant(column("EUR/MWh"), "in USD/MWh").warnings[0].message


@pytest.mark.parametrize(("separator", "mark", "decimal"), [("\t", ".", ","), (";", ",", ".")])
def test_hundreds_beside_three_decimals_are_doubtful(separator, mark, decimal):
    """Beside 980, `1.250` is more likely 1250."""
    content = column("kW", [f"1{mark}250", 980, f"1{mark}100"], separator)
    with pytest.raises(SpecError, match="may be a decimal mark"):
        loads(content)
    assert loads(content, f'decimal "{decimal}"') == [1250, 980, 1100]


def test_a_decimal_comma_does_not_vanish_under_an_empty_header():
    """`1,5` is not 1."""
    with pytest.raises(SpecError, match="there are 3 cells"):
        prices(column("EUR/MWh,", ["1,5"] * 3, ","))
