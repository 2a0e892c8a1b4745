"""Trade-offs and scenarios as tables."""

from collections.abc import Iterator, Sequence

from rich.console import Group, RenderableType

from esched import claims
from esched.result import Result
from esched.studies.outcomes import Front, Scenario
from esched.ui.tables import (
    comparison_rows,
    front_notes,
    front_table,
    front_verdict,
    unsettled_note,
)
from esched.ui.terminal.console import plain, show, table
from esched.ui.terminal.diagnostics import show_diagnostics
from esched.ui.terminal.results import note_lines, verdict

_MOST_ACROSS = 4


def show_front(front: Front, *, as_error: bool = False) -> None:
    if front.infeasible:
        failed = Result(front.plant, "infeasible", "", conflict=front.conflict)
        show([verdict(failed)], as_error=as_error)
        return
    headers, rows = front_table(front)
    style = "bold green" if front.complete else "bold"
    notes = [*front_notes(front), *front.notes]
    closing = Group(*note_lines(notes), plain(front_verdict(front), style))
    tables = [table(headers, rows, text_columns=0)] if rows else []
    show([*tables, closing], as_error=as_error)


def show_comparison(scenarios: Sequence[Scenario], *, errors_only: bool = False) -> None:
    if not errors_only:
        note = unsettled_note(each.result for each in scenarios)
        show([*_tables(scenarios), *map(plain, note), *_remarks(scenarios)])
    for scenario in scenarios:
        if scenario.result is None:
            fault = f": internal fault: {scenario.fault}" if scenario.fault else ":"
            show([plain(f"{scenario.name} was not solved{fault}", "bold")], as_error=True)
            show_diagnostics(scenario.diagnostics)


def _tables(scenarios: Sequence[Scenario]) -> Iterator[RenderableType]:
    rows = comparison_rows(scenarios)
    for first in range(0, len(scenarios), _MOST_ACROSS):
        part = slice(first, first + _MOST_ACROSS)
        names = [scenario.name for scenario in scenarios[part]]
        cells = [["  " * row.minor + row.label, *row.cells[part]] for row in rows]
        yield table(["", *names], cells, text_columns=1)


def _remarks(scenarios: Sequence[Scenario]) -> Iterator[RenderableType]:
    for scenario in scenarios:
        heading, result = plain(f"{scenario.name}:", "bold"), scenario.result
        if result and result.plan is None:
            yield Group(heading, verdict(result))
        elif result and (lines := [*map(plain, claims.caveats(result)), *note_lines(result.notes)]):
            yield Group(heading, *lines)
