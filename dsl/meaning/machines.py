"""The `machine` and `resource` declarations."""

from typing import Literal

from esched.dsl.diagnostics import Span, bad_input
from esched.dsl.meaning.names import claim, unknown_name
from esched.dsl.meaning.scope import Scope
from esched.dsl.model.shop import Machine, Resource, RestState, Setup, Weibull
from esched.dsl.model.time import Windows
from esched.dsl.syntax.nodes import Name, Statement
from esched.dsl.units import DURATION, MONEY, NUMBER, POWER
from esched.dsl.windows import from_pieces, overriding

_SPEEDS = (1e-6, 1e6)
_STEEPEST_SHAPE = 20


def read_machines(scope: Scope, statement: Statement, indices: range) -> list[Machine]:
    if not indices:
        raise bad_input(statement.values[0].span, "a machine needs at least one copy")
    lines = scope.lines(statement.block)
    idle = lines.number("idle", POWER) or 0.0
    state_names: dict[str, Span] = {}
    states = lines.each(lambda line: _state(scope, line, idle, state_names), "state")
    first = lines.one("initially", "initially on")
    last = lines.one("finally", "finally on", field="ends_in")
    initially, ends_in = (_named_state(scope, line, list(state_names)) for line in (first, last))
    machine = Machine(
        name="",
        power=lines.number("power", POWER) or 0.0,
        idle=idle,
        speed=lines.read("speed", lambda line: _speed(scope, line)) or 1.0,
        available=lines.read("available during", scope.calendar.during, "available"),
        surge=lines.read("surge", lambda line: _surge(scope, line)) or 0.0,
        states=states,
        initially=initially if isinstance(initially, int) else None,
        ends_in=ends_in,
        setups=lines.each(lambda line: _setup(scope, line, idle), "setup"),
        family=lines.name("family"),
        age=lines.number("age", DURATION) or 0.0,
        fails=lines.read("fails weibull", lambda line: _weibull(scope, line), "fails"),
        span=statement.span,
        lines=lines.spans,
    )
    return [machine.model_copy(update={"name": scope.machines.names[index]}) for index in indices]


def _speed(scope: Scope, line: Statement) -> float:
    speed = scope.values.number(line.values[0], NUMBER, "speed", "positive")
    if not _SPEEDS[0] <= speed <= _SPEEDS[1]:
        hint = f"it must lie between {_SPEEDS[0]:g} and {_SPEEDS[1]:g}"
        raise bad_input(line.span, f"a speed of {speed:g} is out of range", hint)
    return speed


def _surge(scope: Scope, line: Statement) -> float:
    scope.calendar.need_step(line.span, "a surge")
    return scope.values.number(line.values[0], POWER, "surge")


def _state(scope: Scope, statement: Statement, idle: float, taken: dict[str, Span]) -> RestState:
    name = statement.value(Name)
    if name.text.lower() == "on":
        hint = "call it `off` or `standby`, say; `idle` gives the draw of a machine that is on"
        raise bad_input(name.span, "`on` is not a rest state", hint)
    claim(taken, name.text, name.span, "state")
    scope.calendar.need_step(statement.span, "a rest state")
    lines = scope.lines(statement.block)

    def change(line: Statement | None) -> tuple[float, float]:
        if line is not None and line.values:
            with scope.faults:
                power = scope.lines(line.clauses).number("at", POWER)
                hours = scope.values.number(line.values[0], DURATION, line.keyword)
                return hours, idle if power is None else power
        return 0.0, idle

    stop = lines.one("shutdown", "shutdown never")
    startup, startup_power = change(lines.one("startup"))
    shutdown, shutdown_power = change(stop)
    return RestState(
        name=name.text,
        draws=lines.number("draws", POWER) or 0.0,
        startup=startup,
        startup_power=startup_power,
        shutdown=None if stop and stop.keyword == "shutdown never" else shutdown,
        shutdown_power=shutdown_power,
        at_least=lines.number("at least", DURATION) or 0.0,
        surge=lines.number("surge", POWER) or 0.0,
        span=statement.span,
        lines=lines.spans,
    )


def _named_state(
    scope: Scope, line: Statement | None, names: list[str]
) -> int | Literal["on", "any"]:
    if line is None:
        return "any"
    if not line.values:
        return "on"
    name = line.value(Name)
    if name.text in names:
        return names.index(name.text)
    with scope.faults:
        if not names:
            hint = f"declare it in this machine, as in `state {name.text} {{ startup 30 min }}`"
            raise bad_input(name.span, f"unknown state `{name.text}`", hint)
        raise unknown_name(name, "state", [*names, "on"])
    return "any"


def _setup(scope: Scope, line: Statement, idle: float) -> Setup:
    clauses = scope.lines(line.clauses)
    source, target, power = clauses.name("from"), clauses.name("to"), clauses.number("at", POWER)
    if source is not None and source == target:
        hint = "a setup comes only between different families"
        scope.faults.warn(line.span, "this line never applies", hint)
    return Setup(
        source=source,
        target=target,
        duration=scope.values.number(line.values[0], DURATION, "setup"),
        power=idle if power is None else power,
        cost=clauses.number("costs", MONEY) or 0.0,
        needs=tuple(need for need in scope.needs(clauses) if need.units),
        span=line.span,
    )


def _weibull(scope: Scope, line: Statement) -> Weibull:
    clauses = scope.lines(line.clauses)
    shape = clauses.number("shape", NUMBER, "positive")
    scale = clauses.number("scale", DURATION, "positive")
    repair = clauses.number("repair", DURATION)
    if shape and shape > _STEEPEST_SHAPE:
        hint = f"the limit is {_STEEPEST_SHAPE}; wear usually has a shape between 1 and 5"
        raise bad_input(clauses.spans["shape"], f"a shape of {shape:g} is out of range", hint)
    return Weibull(
        shape=clauses.needed(shape, line.span, "`fails`", "shape 2"),
        scale=clauses.needed(scale, line.span, "`fails`", "scale 100 h"),
        repair=clauses.needed(repair, line.span, "`fails`", "repair 9 h"),
    )


def read_resource(scope: Scope, statement: Statement) -> Resource:
    name, lines = statement.value(Name).text, scope.lines(statement.block)
    length = scope.calendar.horizon.length

    def capacity(line: Statement) -> tuple[float, Windows]:
        during = scope.lines(line.clauses).read("during", scope.calendar.during)
        units = scope.values.number(line.values[0], NUMBER, "capacity")
        return units, ((0.0, length),) if during is None else during

    layers = lines.each(capacity, "capacity")
    lines.needed(layers or None, statement.span, f"the resource `{name}`", "capacity 2")
    showing, bare = overriding([windows for _, windows in layers], length)
    levels = zip([*(units for units, _ in layers), 0.0], [*showing, bare], strict=True)
    pieces = sorted((start, units) for units, windows in levels for start, _ in windows)
    return Resource(
        name=name,
        capacity=from_pieces(pieces, length),
        span=statement.span,
        lines={"capacity": lines.all("capacity")[0].span},
    )
