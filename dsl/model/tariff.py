"""The tariff, whether it was written in the spec or read from a URDB record."""

from typing import Literal

from esched.dsl.model.base import Declared, Frozen, Hours, Label, Number
from esched.dsl.model.site import PricedLimit
from esched.dsl.model.time import Series, Windows, Year


class Tier(Frozen):
    """A rate for the part of a monthly quantity between the tiers before it and its own end.

    The end is the lower of the limits given, and with none the tier is open. A tier that ends
    below an earlier one is empty.
    """

    rate: Number
    up_to: Number | None = None
    """Cumulative kWh, or kW in a demand charge."""
    up_to_per_kw: Number | None = None
    """Cumulative kWh for each kW of `Tariff.billing_demand`."""
    daily: bool = False
    """`up_to` is multiplied by the month's days."""
    daily_per_kw: bool = False
    """`up_to_per_kw` is multiplied by the month's days."""


class PriceLine(Declared):
    """A price for each kWh imported."""

    label: Label
    price: Series
    during: Windows
    """Where the line is in force, once later lines have overridden it."""


class TieredLine(Declared):
    label: Label
    tiers: tuple[Tier, ...]
    during: Windows
    """Where the line is in force, once later lines have overridden it."""
    already: Number = 0.0
    """The kWh that have filled the first month's tiers. They are not billed again."""
    shared: bool = False
    """The month's whole import fills the tiers, and the line pays its share of that cost."""


class Ratchet(Frozen):
    share: Number
    history: Number = 0.0
    """Stands for the peak of every month before the horizon."""
    months_back: int = 11
    only_months: tuple[int, ...] | None = None
    """The month numbers whose peaks count; None is all."""
    metered: tuple[Number, ...] = ()
    """The peaks of the months before the horizon's first, the latest first. `history` wins over a
    lower one."""


class Demand(Declared):
    label: Label
    tiers: tuple[Tier, ...]
    over: Hours | None = None
    during: Windows | None = None
    already: Number = 0.0
    at_least: Number = 0.0
    ratchet: Ratchet | None = None
    prorated: bool = False
    months: tuple[int, ...] | None = None
    """The month numbers in which it is billed; None is all. The ratchet sees the others too."""
    daily: bool = False
    """The rates are per day of the month."""
    years: tuple[Year, ...] = ()
    """If there are any, it bills their peaks and not the months'. It then has no ratchet, no
    `months` and no daily rates."""


class ForwardBlock(Declared):
    """Power bought ahead: paid at `rate`, and credited at the price of `Tariff.energy`."""

    label: Label
    power: Number
    rate: Number
    during: Windows


class Periodic(Declared):
    """An amount that counts by the share of each month that the horizon covers."""

    label: Label
    amount: Number
    per: Literal["month", "day"] = "month"


class Tariff(Declared):
    energy: tuple[PriceLine, ...] = ()
    tiered: tuple[TieredLine, ...] = ()
    """With `energy`, these price each instant exactly once, or else both are empty."""
    surcharges: tuple[PriceLine, ...] = ()
    export: Series | None = None
    demands: tuple[Demand, ...] = ()
    fixed: tuple[Periodic, ...] = ()
    minimum: Periodic | None = None
    """A floor under each month's bill. The top-up counts in `bill` and `cost` alone. Blocks and
    priced limits are billed on top of it."""
    billing_demand: Demand | None = None
    """Measures the kW that `Tier.up_to_per_kw` refers to. It is not billed itself."""
    blocks: tuple[ForwardBlock, ...] = ()
    """There are none beside `tiered` lines."""
    priced_limits: tuple[PricedLimit, ...] = ()
    """A spec writes them in its site. They count in `bill` and `cost` alone."""
