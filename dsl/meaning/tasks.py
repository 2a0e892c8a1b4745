"""The tasks of a `job` block, and the ways to run them."""

from functools import partial
from typing import Literal

from esched.dsl.diagnostics import Span, bad_input
from esched.dsl.meaning.lines import Lines
from esched.dsl.meaning.names import claim, merged
from esched.dsl.meaning.scope import Scope
from esched.dsl.meaning.series import read_numbers
from esched.dsl.model.copies import changed
from esched.dsl.model.shop import Operation, Stage, Way
from esched.dsl.syntax.nodes import Clause, Name, Numbers, Statement
from esched.dsl.units import DURATION, POWER

WayKind = Literal["takes", "stages", "profile"]
_WAYS: dict[str, WayKind] = {"takes": "takes", "stages": "stages", "profile": "profile"}


def read_operations(
    scope: Scope, job: Statement, lines: Lines[Statement], title: str
) -> tuple[Operation, ...]:
    """A job's chain. What the job says of its tasks holds where an operation does not say it."""
    own = _task(scope, job, lines, None)
    blocks = lines.all("operation")
    if not blocks:
        lines.needed(own.ways or None, job.span, f"the job `{title}`", "takes 2 h")
        return (_inheriting(own, own, first=True),)
    for way in lines.all(*_WAYS):
        hint = "move it into an `operation` block"
        raise bad_input(
            way.span, f"a job with operations cannot have its own `{way.keyword}`", hint
        )
    taken: dict[str, Span] = {}

    def operation(statement: Statement) -> Operation:
        name, first = statement.value(Name), statement is blocks[0]
        claim(taken, name.text, name.span, "operation")
        inner = scope.lines(statement.block)
        task = _task(scope, statement, inner, name.text)
        inner.needed(task.ways or None, statement.span, f"the operation `{name.text}`", "takes 2 h")
        for wait in inner.all("wait at least", "wait at most") if first else ():
            hint = "`wait` is the gap since the operation before; move it to a later one"
            raise bad_input(wait.span, "the first operation has nothing to wait for", hint)
        if first and task.starts is not None and own.starts is not None:
            hint = f"the job's own is at {own.place('starts')}"
            raise bad_input(task.place("starts"), "`starts` is given twice", hint)
        return _inheriting(own, task, first)

    return lines.each(operation, "operation")


def _inheriting(job: Operation, task: Operation, first: bool) -> Operation:
    needs = {need.resource: need for need in (*job.needs, *task.needs)}
    if task is job and all(need.units for need in job.needs):
        return task
    inherited = {field: span for field, span in job.lines.items() if first or field != "starts"}
    return changed(
        task,
        family=job.family if task.family is None else task.family,
        resumable=job.resumable or task.resumable,
        needs=tuple(need for need in needs.values() if need.units),
        starts=job.starts if first and task.starts is None else task.starts,
        lines=inherited | task.lines,
    )


def _task(scope: Scope, block: Statement, lines: Lines[Statement], name: str | None) -> Operation:
    return Operation(
        name=name,
        ways=lines.each(partial(_way, scope), *_WAYS),
        family=lines.name("family"),
        resumable=lines.has("resumable"),
        needs=scope.needs(lines),
        starts=lines.read("starts", scope.calendar.pinned),
        wait_min=lines.number("wait at least", DURATION, field="wait_min") or 0.0,
        wait_max=lines.number("wait at most", DURATION, field="wait_max"),
        span=block.span,
        lines=lines.spans,
    )


def _way(scope: Scope, line: Statement) -> Way:
    trace = scope.values.definition(line.values[0]) if line.keyword == "profile" else None
    clauses = scope.lines([*(trace.clauses if trace else ()), *line.clauses])
    on = clauses.one("on")
    machines = scope.indices(on, scope.machines) if on else every_machine(scope, line.span)
    if line.keyword == "takes":
        power = clauses.number("at", POWER)
        duration = scope.values.number(line.values[0], DURATION, "takes", "positive")
        stages: tuple[Stage, ...] = (Stage(duration=duration, power=power),)
    else:
        stages = _stages(scope, line) if line.keyword == "stages" else _trace(scope, line, clauses)
    return make_way(_WAYS[line.keyword], stages, machines, line.span)


def make_way(
    kind: WayKind, stages: tuple[Stage, ...], machines: tuple[int, ...], span: Span
) -> Way:
    """Validating would copy the machines, which is most of a large plant's memory."""
    return Way.model_construct(kind=kind, stages=stages, machines=machines, span=span, lines={})


def every_machine(scope: Scope, span: Span) -> tuple[int, ...]:
    sources = scope.sources
    if not sources.all("machine") and sources.complete and not sources.broken:
        raise bad_input(span, "there is no machine to do this", "declare one, as in `machine M`")
    return merged([range(len(scope.machines.names))])


def _stages(scope: Scope, way: Statement) -> tuple[Stage, ...]:
    def stage(line: Statement) -> Stage:
        name, power = line.value(Name).text, scope.lines(line.clauses).number("at", POWER)
        duration = scope.values.number(line.values[1], DURATION, name)
        return Stage(duration=duration, power=power, name=name)

    if not way.block:
        raise bad_input(way.span, "there are no stages", "add one such as `heat 45 min at 80 kW`")
    lines = scope.lines(way.block)
    # A scenario may set a stage's length to zero.
    stages = tuple(each for each in lines.each(stage, "") if each.duration)
    if not stages:
        lines.sound()
        raise bad_input(way.span, "these stages take no time", "one must last more than zero")
    return stages


def _trace(scope: Scope, way: Statement, clauses: Lines[Clause]) -> tuple[Stage, ...]:
    trace = scope.values.resolved(way.values[0])
    if not isinstance(trace, Numbers):
        scope.values.amount(way.values[0])
        hint = "as in `profile [40, 85, 12] kW each 15 min`"
        raise bad_input(way.values[0].span, "`profile` needs a list", hint)
    for clause in clauses.all("repeating", "daily"):
        raise bad_input(way.span, f"a profile runs once, so its list cannot be `{clause.keyword}`")
    powers = read_numbers(scope, trace, POWER, "profile", "not negative")
    each = clauses.number("each", DURATION, "positive")
    duration = clauses.needed(each, way.span, "the profile", "each 15 min")
    return tuple(Stage(duration=duration, power=power) for power in powers)
