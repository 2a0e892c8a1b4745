"""The rules of the site: power limits, batteries and curtailment."""

from collections.abc import Callable, Iterator

import numpy as np

from esched.dsl.checker.audit import Curve, Fault
from esched.dsl.checker.curves import Flags, Table, overlapping
from esched.dsl.checker.meter import Meter, Reading
from esched.dsl.checker.tolerance import slack
from esched.dsl.checker.words import instant, number, stretch
from esched.dsl.diagnostics import NOWHERE, Span
from esched.dsl.model.site import Battery, Limit

_MOST_STRETCHES = 20
"""A rule that is broken in more stretches than this has the others counted, not listed."""


def limit_breaches(meter: Meter, limit: Limit, reading: Reading) -> tuple[Table, Flags]:
    """The averages that a limit looks at, and which of them break it."""
    flow = {"import": reading.metered, "load": reading.surged_load, "export": reading.exported}
    averager = meter.averager(limit.over)
    averages = averager(flow[limit.on])
    # A solver's noise in charging and curtailing grows with those, however low the limit is.
    free = meter.solar.max() + sum(battery.power for battery in meter.plant.site.batteries)
    broken = averages > limit.power + slack(limit.power + (0.0 if limit.on == "load" else free))
    if limit.during is not None:
        broken &= overlapping(limit.during, averager.edges)
    return averages, broken


def limit_faults(meter: Meter, reading: Reading) -> Iterator[Fault]:
    for limit in meter.plant.site.limits:
        averages, broken = limit_breaches(meter, limit, reading)
        rule = f"the {limit.on} is above its limit of {number(limit.power)} kW"
        edges = meter.averager(limit.over).edges
        yield from _stretches(meter, edges, broken[0], averages[0], (rule, "kW"), limit.span)


def curtailment_faults(meter: Meter, curtailed: Curve) -> Iterator[Fault]:
    if not curtailed.any():
        return
    noise = slack(meter.solar.max())
    for rule, excess in (
        ("the curtailment is negative", -curtailed),
        ("more is curtailed than the solar output", curtailed - meter.solar),
    ):
        yield from _stretches(meter, meter.edges, excess > noise, curtailed, (rule, "kW"), NOWHERE)


def battery_faults(meter: Meter, battery: Battery, power: Curve) -> Iterator[Fault]:
    name = f"battery {battery.name}"
    stored = np.where(power > 0, power * battery.efficiency, power) * meter.hours
    level = battery.initially + stored.cumsum()
    noise = slack(battery.capacity)
    strong = np.abs(power) > battery.power + slack(battery.power)
    rule = f"{name} runs above its power of {number(battery.power)} kW"
    yield from _stretches(meter, meter.edges, strong, power, (rule, "kW"), battery.place("power"))
    full = f"{name} holds more than its capacity of {number(battery.capacity)} kWh"
    for rule, broken in (
        (full, level > battery.capacity + noise),
        (f"{name} gives more than it holds", level < -noise),
    ):
        span = battery.place("capacity")
        yield from _stretches(meter, meter.edges, broken, level, (rule, "kWh"), span)
    if battery.at_least:
        rule = f"{name} holds less than its reserve of {number(battery.at_least)} kWh"
        broken, span = level < battery.at_least - noise, battery.place("at_least")
        yield from _stretches(meter, meter.edges, broken, level, (rule, "kWh"), span, np.argmin)
    if level[-1] < battery.initially - noise:
        yield Fault(
            f"{name} ends with {number(level[-1])} kWh, less than the "
            f"{number(battery.initially)} kWh that it began with",
            battery.place("initially"),
        )


def _stretches(
    meter: Meter,
    edges: Curve,
    broken: Flags,
    values: Curve,
    words: tuple[str, str],
    span: Span,
    worst_of: Callable[[Curve], np.intp] = lambda values: np.abs(values).argmax(),
) -> Iterator[Fault]:
    """A fault for each unbroken run of broken periods. `words` are the rule and the unit."""
    if not broken.any():
        return
    (rule, unit), plant = words, meter.plant
    runs = np.flatnonzero(np.diff(broken, prepend=False, append=False)).reshape(-1, 2)
    for first, last in runs[:_MOST_STRETCHES]:
        worst = values[first + worst_of(values[first:last])]
        when = stretch(plant, edges[first], edges[last])
        yield Fault(f"{rule} {when}, reaching {number(worst)} {unit}", span)
    if len(others := runs[_MOST_STRETCHES:]):
        until = instant(plant, edges[others[-1, 1]])
        yield Fault(f"{rule} in {len(others)} more of the stretches up to {until}", span)
