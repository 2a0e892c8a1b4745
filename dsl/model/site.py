"""What else is behind the meter, and the limits on it."""

from typing import Literal

from esched.dsl.model.base import Declared, Hours, Label, Number
from esched.dsl.model.time import Series, Windows


class Limit(Declared):
    on: Literal["import", "load", "export"] = "import"
    power: Number
    over: Hours | None = None
    during: Windows | None = None


class PricedLimit(Declared):
    """A limit that may be passed. It sees no surges."""

    label: Label
    limit: Limit
    rate: Number
    """For each kWh above the limit in an interval. Never negative."""


class Battery(Declared):
    name: Label
    capacity: Number
    power: Number
    efficiency: Number = 1.0
    initially: Number = 0.0
    wear: Number = 0.0
    """Money per kWh discharged."""
    at_least: Number = 0.0
    """The kWh of its reserve. `initially` is never less."""


class Site(Declared):
    base: Series | None = None
    """All `base` lines added up. Never negative, and neither is `solar`."""
    solar: Series | None = None
    carbon: Series | None = None
    """kg per kWh imported."""
    limits: tuple[Limit, ...] = ()
    closes_when_done: bool = False
    batteries: tuple[Battery, ...] = ()
