"""What else is behind the meter, and the limits on it."""

from typing import Literal

from esched.dsl.model.base import Declared
from esched.dsl.model.time import Series, Windows


class Limit(Declared):
    on: Literal["import", "load", "export"] = "import"
    power: float
    over: float | None = None
    during: Windows | None = None


class Battery(Declared):
    name: str
    capacity: float
    power: float
    efficiency: float = 1.0
    initially: float = 0.0
    wear: float = 0.0
    """Money per kWh discharged."""


class Site(Declared):
    base: Series | None = None
    """All `base` lines added up. Never negative, and neither is `solar`."""
    solar: Series | None = None
    carbon: Series | None = None
    """kg per kWh imported."""
    limits: tuple[Limit, ...] = ()
    closes_when_done: bool = False
    batteries: tuple[Battery, ...] = ()
