"""Units, and the kinds of quantity that statements ask for."""

from functools import lru_cache
from typing import NamedTuple

from esched.dsl.diagnostics import Diagnostic, Span, SpecError
from esched.dsl.spelling import closest, listed, mended
from esched.dsl.syntax.nodes import Unit
from esched.dsl.syntax.vocabulary import (
    TIME_UNIT_WORDS,
    UNITS,
    Dimension,
    Scale,
    is_currency,
    standard_unit,
)


class Kind(NamedTuple):
    dimension: Dimension
    called: str
    unit: str
    """The base unit; `¤` stands for the currency."""


NUMBER = Kind(Dimension(), "a plain number", "")
DURATION = Kind(Dimension(time=1), "a duration", "h")
POWER = Kind(Dimension(power=1), "a power", "kW")
ENERGY = Kind(Dimension(time=1, power=1), "an energy", "kWh")
MONEY = Kind(Dimension(money=1), "an amount of money", "¤")
MASS = Kind(Dimension(mass=1), "a mass", "kg")
PRICE = Kind(Dimension(time=-1, power=-1, money=1), "a price per energy", "¤/kWh")
DEMAND_RATE = Kind(Dimension(power=-1, money=1), "a price per power", "¤/kW")
INTENSITY = Kind(Dimension(time=-1, power=-1, mass=1), "a mass per energy", "kg/kWh")
_KINDS = {
    kind.dimension: kind
    for kind in (
        *(NUMBER, DURATION, POWER, ENERGY, MONEY, MASS, PRICE, DEMAND_RATE, INTENSITY),
        Kind(Dimension(time=-1, money=1), "a price per time", "¤/h"),
        Kind(Dimension(mass=-1, money=1), "a price per mass", "¤/kg"),
    )
}
_SPELT_OUT = TIME_UNIT_WORDS | {
    "m": "min",
    **dict.fromkeys(("c", "cent", "cents"), "ct"),
    "mw": "MW",
    "mwh": "MWh",
    "kva": "kW",
    "percent": "%",
    "euro": "EUR",
    "euros": "EUR",
}


def kind_of(dimension: Dimension) -> Kind:
    if dimension in _KINDS:
        return _KINDS[dimension]
    powers = zip(("h", "kW", "¤", "kg"), dimension, strict=True)
    unit = "*".join(name if n == 1 else f"{name}^{n}" for name, n in powers if n)
    return Kind(dimension, f"a quantity in {unit.replace('¤', 'money')}", unit)


def unit_text(kind: Kind, currency: str | None) -> str:
    return kind.unit.replace("¤", currency or "EUR")


def read_unit(unit: Unit) -> tuple[Scale, str | None]:
    """A unit's scale, and the currency that it names."""
    found = _scale(unit.text)
    if found is None:
        raise SpecError([_unknown(unit)])
    return found


@lru_cache(maxsize=256)
def _scale(text: str) -> tuple[Scale, str | None] | None:
    words = text.split("/")
    currencies = {word for word in words if is_currency(word)}
    scales = [
        Scale(MONEY.dimension) if word in currencies else UNITS.get(standard_unit(word) or "")
        for word in words
    ]
    above, below = scales[0], scales[1] if scales[1:] else Scale(Dimension())
    if above is None or below is None or len(currencies) > 1:
        return None
    dimension = above.dimension.times(below.dimension, -1)
    scale = Scale(dimension, above.above * below.below, above.below * below.above)
    return scale, next(iter(currencies), None)


def _unknown(unit: Unit) -> Diagnostic:
    words = unit.text.split("/")
    if all(map(is_currency, words)):
        message = f"`{unit.text}` names two currencies"
        return Diagnostic(unit.span, message, "a spec has one currency")
    message = f"unknown unit `{unit.text}`"
    if any(word.startswith("mW") for word in words):
        message = f"`{unit.text}` would be in milliwatts"
    meant = [meant_unit(word) for word in words]
    if all(meant):
        return respelt(unit.span, message, unit.text, "/".join(filter(None, meant)))
    hint = f"the units are {listed([*UNITS, 'a currency such as EUR'], 'and', most=20)}"
    return Diagnostic(unit.span, message, hint)


def respelt(span: Span, message: str, written: str, meant: str) -> Diagnostic:
    """An unknown unit with its mend. To swap kW for kVA would change the bill."""
    if "kva" in written.lower():
        hint = "use kW: multiply a power by your power factor, and divide a rate by it"
        return Diagnostic(span, message, hint)
    return mended(span, message, meant)


def meant_unit(word: str) -> str | None:
    if _scale(word):
        return word
    guess = _SPELT_OUT.get(word.lower()) or (closest(word, UNITS) if len(word) > 1 else None)
    return guess or (word.upper() if is_currency(word.upper()) else None)


def measures(text: str, kind: Kind) -> bool:
    """Whether some text is a unit of a kind."""
    found = _scale(text)
    return found is not None and found[0].dimension == kind.dimension
