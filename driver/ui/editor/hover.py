"""What the editor shows for the word under the cursor, as Markdown."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from esched.dsl.diagnostics import Span, SpecError
from esched.dsl.meaning.scope import Scope
from esched.dsl.model.goals import METRICS
from esched.dsl.model.shop import Job, Machine, Operation
from esched.dsl.syntax.glossary import Entry, look_up
from esched.dsl.syntax.grammar import grammar
from esched.dsl.syntax.nodes import Broken, File, Name, Numbers, Stamp, Statement, Unit
from esched.dsl.syntax.tokens import Token
from esched.dsl.syntax.vocabulary import Dimension
from esched.dsl.units import DURATION, kind_of, read_unit, unit_text
from esched.ui.editor.project import Spec
from esched.ui.editor.symbols import Mention, holds
from esched.words import duration, number

_OPERATIONS_SHOWN = 20


def hover(spec: Spec, file: str, line: int, column: int) -> tuple[Span, str] | None:
    mention = spec.mention_at(file, line, column)
    if mention and column < mention.span.end_column:
        return mention.span, _about_name(spec, mention)
    source = spec.analysis.sources.files.get(file)
    if source is None:
        return None
    under = (t for t in source.parsed.tokens if holds(t.span, line, column) and t.text != "\n")
    token = next((token for token in under if column < token.span.end_column), None)
    text = token and _about_word(token, _contexts(source.parsed.statements, line, column))
    return (token.span, text) if token and text else None


def _contexts(statements: list[Statement], line: int, column: int) -> list[str]:
    """The first words of the statements around a place, the innermost first."""
    for statement in statements:
        if holds(statement.span, line, column):
            return [*_contexts(statement.block, line, column), statement.keyword.partition(" ")[0]]
    return []


def _about_word(token: Token, contexts: list[str]) -> str:
    word = token.text.lower()
    if token.type == "UNIT":
        with suppress(SpecError):
            scale, currency = read_unit(Unit(token.span, token.text))
            value = _quantity(scale.above / scale.below, scale.dimension, currency, exact=True)
            return f"`{token.text}`: {kind_of(scale.dimension).called}, equal to {value}"
    if token.type == "NAME" and word in METRICS and contexts[:1] in (["minimize"], ["require"]):
        return _entry(look_up(word, "metric"))
    if grammar().keywords.get(word) == token.type:
        return _entry(look_up(word, *contexts))
    return ""


def _entry(entry: Entry | None) -> str:
    return f"{_code(entry.usage)}\n{entry.meaning}" if entry else ""


def _code(text: str) -> str:
    """A block that shows a user's text as it is."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}esched\n{text}\n{fence}"


def _about_name(spec: Spec, mention: Mention) -> str:
    kind, name, _ = mention.symbol
    scope = spec.analysis.scope
    declarations = (m.declares for m in spec.mentions if m.symbol == mention.symbol)
    statement = next(filter(None, declarations), None)
    if scope is None or statement is None or isinstance(statement, Broken):
        return _code(f"{kind} {name}")
    if kind == "value":
        statement = scope.values.lets.statements[name]
    facts: Iterable[str] = ()
    with suppress(SpecError):
        facts = list(_facts(spec, scope, mention, statement))
    return "\n".join([_code(scope.faults.excerpt(statement.span, most=100)), *facts])


def _facts(spec: Spec, scope: Scope, mention: Mention, statement: Statement) -> Iterator[str]:
    kind, name = mention.symbol.kind, Name(mention.span, mention.symbol.name)
    draft = spec.analysis.draft
    if kind == "value" and not isinstance(scope.values.resolved(name), Stamp | Numbers | File):
        amount = scope.values.amount(name)
        currency = amount.currency or scope.values.currency
        yield f"= {_quantity(amount.number, amount.dimension, currency)}"
    elif kind == "calendar":
        hours = sum(end - start for start, end in scope.calendar.when(name))
        yield f"{duration(hours)} of the horizon's {duration(scope.calendar.horizon.length)}"
    elif kind == "job":
        copies = [job for job in draft.jobs if job.span == statement.span]
        yield from _about_job(copies[0], len(copies), draft.machines) if copies else ()
    elif kind == "operation":
        tasks = (task for job in draft.jobs for task in job.operations)
        task = next((task for task in tasks if task.span == statement.span), None)
        yield from [_effort([task], draft.machines)] if task else ()
    elif kind == "machine":
        for machine in [each for each in draft.machines if each.span == statement.span][:1]:
            yield f"Draws {number(machine.power)} kW working and {number(machine.idle)} kW idle."


def _quantity(value: float, dimension: Dimension, currency: str | None, exact: bool = False) -> str:
    text = f"{value:.10g} {unit_text(kind_of(dimension), currency)}".rstrip()
    if dimension == DURATION.dimension and value != round(value) and not exact:
        return f"{duration(value)} ({value:.6g} h)"
    return text


def _about_job(job: Job, copies: int, machines: tuple[Machine, ...]) -> Iterator[str]:
    each = f" for each of {copies} copies" if copies > 1 and job.operations else ""
    yield f"{_effort(job.operations, machines)}{each}"
    for task in job.operations[:_OPERATIONS_SHOWN] if len(job.operations) > 1 else ():
        label = re.sub(r"([^\w\s])", r"\\\1", task.name or "")
        yield f"- {label}: {_effort([task], machines)}"


def _effort(tasks: Iterable[Operation], machines: tuple[Machine, ...]) -> str:
    runs = [list(_runs(task, machines)) for task in tasks]
    if not runs or not all(runs):
        return ""
    hours, energy = (
        [sum(pick(run[part] for run in each) for each in runs) for pick in (min, max)]
        for part in (0, 1)
    )
    times = " to ".join(dict.fromkeys(map(duration, hours)))
    return f"{times}, {' to '.join(dict.fromkeys(map(number, energy)))} kWh"


def _runs(task: Operation, machines: tuple[Machine, ...]) -> Iterator[tuple[float, float]]:
    """The hours and kWh of each way on each of its machines."""
    for way in task.ways:
        for machine in (machines[index] for index in way.machines if index < len(machines)):
            speed = machine.speed if way.kind == "takes" else 1.0
            powers = (machine.power if stage.power is None else stage.power for stage in way.stages)
            hours = [stage.duration / speed for stage in way.stages]
            yield sum(hours), sum(h * power for h, power in zip(hours, powers, strict=True))
