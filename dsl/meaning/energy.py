"""The `energy` lines, of which later ones override earlier ones."""

from collections.abc import Sequence

from esched.dsl.data.request import EnergyLine
from esched.dsl.diagnostics import bad_input
from esched.dsl.meaning.charges import Charges
from esched.dsl.meaning.scope import Scope
from esched.dsl.model.copies import changed
from esched.dsl.model.time import Windows
from esched.dsl.syntax.nodes import Statement
from esched.dsl.windows import overriding

_Layer = tuple[Statement, Windows]


def read_energy(
    charges: Charges, statements: Sequence[Statement], recorded: Sequence[EnergyLine]
) -> list[EnergyLine]:
    """A record's lines and the written ones, also those that show nowhere in the horizon."""
    scope, calendar = charges.scope, charges.scope.calendar
    lines = scope.lines([line for statement in statements for line in statement.block])
    layers = [layer for statement in statements for layer in _layers(charges, statement)]
    if not layers:
        return list(recorded)
    written = [*(line.during for line, _ in recorded), *(windows for _, windows in layers)]
    showing, bare = overriding(written, calendar.horizon.length)
    priced = [
        EnergyLine(changed(line, during=during), times)
        for (line, times), during in zip(recorded, showing, strict=False)
    ]
    for (statement, _), during in zip(layers, showing[len(recorded) :], strict=True):
        with scope.faults:
            priced.append(charges.energy(statement, during))
    if bare:
        lines.sound()
        start, end = map(calendar.said, bare[0])
        hint = "begin with an `energy` line without `during`; later lines override it"
        raise bad_input(layers[0][0].span, f"energy has no price from {start} to {end}", hint)
    return priced


def _layers(charges: Charges, statement: Statement) -> Sequence[_Layer]:
    lines = charges.scope.lines(statement.block)
    layers = lines.each(lambda line: (line, charges.during(line)), "energy")
    if layers:
        _warn_of_hidden(charges.scope, layers)
    return layers


def _warn_of_hidden(scope: Scope, layers: Sequence[_Layer]) -> None:
    """Within one block only, since an amendment may well mean to replace a line."""
    showing, _ = overriding([windows for _, windows in layers], scope.calendar.horizon.length)
    for (line, written), during in zip(layers, showing, strict=True):
        if written and not during:
            hint = "a later line overrides an earlier one, so put the general price first"
            scope.faults.warn(line.span, "later `energy` lines override all of this one", hint)
