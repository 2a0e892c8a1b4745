"""The tiers of a URDB period, in whichever units they end."""

from collections.abc import Sequence

from esched.dsl.data.table import fold
from esched.dsl.data.urdb.record import RawTier, Record
from esched.dsl.model.tariff import Tier

_ENERGY = "energyratestructure"
_PER_DEMAND = ("kwh/kw", "kwh/kva", "kwh/hp")


def demand_tiers(record: Record, field: str, raw: Sequence[RawTier], kw: float) -> tuple[Tier, ...]:
    """In kW, where the record's own unit is so many."""
    tiers = [Tier(rate=tier.price / kw, up_to=tier.limit and tier.limit * kw) for tier in raw]
    return _closed(record, field, tiers)


def is_per_kva(tier: RawTier) -> bool:
    return fold(tier.unit).startswith("kwh/kva")


def _per_kw(tier: RawTier, power_factor: float | None) -> RawTier:
    if not (power_factor and is_per_kva(tier)):
        return tier
    unit = fold(tier.unit).replace("kva", "kw")
    return tier._replace(limit=tier.limit and tier.limit / power_factor, unit=unit)


def energy_tiers(
    record: Record, raw: Sequence[RawTier], power_factor: float | None
) -> tuple[Tier, ...]:
    """A `kWh/kW` tier at rate 0 with `kWh` tiers after it is a block that those tiers price."""
    raw = [_per_kw(tier, power_factor) for tier in raw]
    tiers: list[Tier] = []
    block: dict[str, float | bool | None] = {}
    loose_units = set()
    per_demand = [_is_per_demand(record, tier) for tier in raw]
    for index, tier in enumerate(raw):
        plain_follows = per_demand[index + 1 : index + 2] == [False]
        if per_demand[index] and tier.rate == 0 and plain_follows:
            block = _end(tier, per_demand=True)
            continue
        if per_demand[index]:
            block = {}
        # The last tier in a block runs to the block's end.
        own = {} if block and not plain_follows else _end(tier, per_demand=per_demand[index])
        tiers.append(Tier.model_validate({"rate": tier.price, **own, **block}))
        if not block and index + 1 < len(raw):
            loose_units.add(per_demand[index])
    if False in loose_units and any(tier.up_to_per_kw is not None for tier in tiers[:-1]):
        record.warn(
            _ENERGY,
            "mixes tiers in kWh and in kWh/kW; each `max` is read in its own unit",
            "a tier that ends below an earlier one is skipped; compare the bill with an invoice",
        )
    return _closed(record, _ENERGY, tiers)


def _is_per_demand(record: Record, tier: RawTier) -> bool:
    unit = fold(tier.unit).removesuffix(" daily")
    if unit != "kwh" and unit not in _PER_DEMAND:
        hint = "the units are kWh and kWh/kW, each also with ` daily`"
        raise record.error(_ENERGY, f"has a tier in the unknown unit `{tier.unit}`", hint)
    if unit in _PER_DEMAND[1:]:
        hint = "`power factor` in the site converts them" if is_per_kva(tier) else ""
        record.warn(_ENERGY, f"has tiers in {tier.unit}, which are taken as kWh/kW", hint)
    return unit != "kwh"


def _end(tier: RawTier, *, per_demand: bool) -> dict[str, float | bool | None]:
    suffix = "_per_kw" if per_demand else ""
    return {f"up_to{suffix}": tier.limit, f"daily{suffix}": fold(tier.unit).endswith(" daily")}


def _closed(record: Record, field: str, tiers: Sequence[Tier]) -> tuple[Tier, ...]:
    """The last tier is open even if it has a `max`, and so is any that has none."""
    for index, tier in enumerate(tiers[:-1]):
        if tier.up_to is None and tier.up_to_per_kw is None:
            record.warn(
                field, "has a tier without a `max`, so the tiers after it are never reached"
            )
            return (*tiers[:index], Tier(rate=tier.rate))
    return (*tiers[:-1], Tier(rate=tiers[-1].rate))
