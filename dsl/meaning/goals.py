"""The `minimize` and `require` statements."""

from esched.dsl.diagnostics import Span, bad_input
from esched.dsl.meaning import amounts
from esched.dsl.meaning.amounts import Amount
from esched.dsl.meaning.scope import Scope
from esched.dsl.model.goals import Goal, Metric, Requirement
from esched.dsl.syntax.nodes import Compromise, Statement, Value
from esched.dsl.units import NUMBER


def read_objective(scope: Scope) -> tuple[Goal, ...]:
    statement = scope.sources.prevailing(scope.sources.all("minimize"), "`minimize`")
    if statement is None:
        return (Goal.of(Metric.COST),)
    return scope.faults.each(lambda value: _level(scope, value, statement.span), statement.values)


def read_requirement(scope: Scope, statement: Statement) -> Requirement:
    low, high = statement.values
    left, right = (scope.values.amount(value, metrics=True) for value in (low, high))
    if right.number or right.metrics or any(right.dimension):
        scope.values.match(left, low.span, right, high.span)
    excess = amounts.add(left, right.scaled(-1), high.span)
    goal = Goal(weights=_weights(scope, excess, statement.span), span=statement.span)
    return Requirement(goal=goal, at_most=0.0 - excess.number, span=statement.span)


def _level(scope: Scope, value: Value, span: Span) -> Goal:
    if isinstance(value, Compromise):
        return Goal(weights=_shares(scope, value), compromise=True, span=span)
    amount = scope.values.amount(value, metrics=True)
    return Goal(weights=_weights(scope, amount, value.span), constant=amount.number, span=span)


def _shares(scope: Scope, compromise: Compromise) -> dict[Metric, float]:
    total = Amount(0.0, NUMBER.dimension)
    for term in compromise.terms:
        amount = scope.values.amount(term, metrics=True)
        if len(amount.metrics) != 1 or amount.number:
            hint = "as in `compromise(makespan, 2 * cost)`"
            raise bad_input(term.span, "each part of a compromise is one weighted metric", hint)
        if amount.dimension != scope.values.metric(*amount.metrics).dimension:
            hint = "each metric is measured against its own optimum, so it needs no rate"
            raise bad_input(term.span, "a weight in a compromise is a plain number", hint)
        total = amounts.add(total, amount, term.span)
    weights = _weights(scope, total, compromise.span)
    return {name: weight / sum(weights.values()) for name, weight in weights.items()}


def _weights(scope: Scope, amount: Amount, span: Span) -> dict[Metric, float]:
    weights = {Metric(name): weight for name, weight in amount.metrics.items() if weight}
    for name, weight in weights.items():
        if weight < 0:
            hint = "a metric can be minimised or bounded from above, but not rewarded"
            raise bad_input(span, f"`{name}` has a negative weight here", hint)
    if not weights:
        raise bad_input(span, "this depends on no metric", "name one, such as `cost` or `makespan`")
    if Metric.PEAK in weights:
        scope.calendar.need_step(span, "`peak`")
    scope.values.use_currency(amount.currency, span)
    return weights
