"""The outcome of a solve: the plan, the saving, the moves, and the status in plain words."""

from collections.abc import Iterator, Sequence

from rich.console import Group, RenderableType
from rich.text import Text

from esched import claims
from esched.dsl.model.time import Horizon
from esched.result import Conflict, Move, Result
from esched.ui.terminal.bill import saving_section
from esched.ui.terminal.console import plain, show, table, unbroken
from esched.ui.terminal.diagnostics import labelled, located
from esched.ui.terminal.plans import MOST_ROWS, plan_sections
from esched.words import counted, goal_name, goal_value, instant, metric_value, number, task_name

_NOT_SOLVERS = {"start": "built on the earlier one", "baseline": "the baseline"}


def show_result(result: Result, *, as_error: bool = False) -> None:
    sections: list[RenderableType] = []
    if result.plan is not None and result.audit:
        sections += plan_sections(result.plant, result.plan, result.audit)
        saving = claims.saving_of(result)
        if saving and (result.audit.bill or result.audit.metrics["cost"]):
            sections.append(saving_section(saving, result))
    if result.moves is not None:
        sections.append(_moves(result.moves, result.plant.horizon))
    show([*sections, verdict(result)], as_error=as_error)


def note_lines(notes: Sequence[str]) -> list[Text]:
    return [Text("note: ", "cyan") + plain(note, "default") for note in notes]


def verdict(result: Result) -> RenderableType:
    lines = [*note_lines(result.notes), *_status(result)]
    if result.conflict:
        lines += _conflict(result, result.conflict)
    return Group(*lines)


def _status(result: Result) -> Iterator[Text]:
    if result.status == "infeasible":
        yield plain("Infeasible: no plan keeps every rule.", "bold red")
        return
    stop = "you stopped the search" if result.interrupted else "the search ended"
    if result.objective is None:
        yield plain(f"No plan was found before {stop}. There may still be one.", "bold yellow")
        if not result.interrupted:
            yield labelled("hint", "allow more with --time-limit, or use a coarser step")
        return
    plant, gap, room = result.plant, result.gap, claims.room_text(result)
    goal = plant.objective[0]
    value = f"{goal_name(goal)} = {goal_value(goal, result.objective, plant.currency)}"
    if result.status == "optimal":
        margin = f" by more than {number(gap * 100)} %" if gap and (room or gap > 1e-6) else ""
        yield plain(f"Optimal: {value}. No plan is better{margin}.", "bold green")
    else:
        yield plain(f"Feasible: {value}, the best found before {stop}.", "bold yellow")
        yield plain(_what_is_open(result))
    yield from map(plain, filter(None, (room, claims.unavoidable_text(result))))
    if result.ideal:
        own = (f"{n} {metric_value(n, v, plant.currency)}" for n, v in result.ideal.items())
        yield plain(f"Each on its own reaches: {', '.join(own)}.")
    source = _NOT_SOLVERS.get(result.solver, f"found by {result.solver}")
    yield plain(f"The plan was {source}; solving took {result.seconds:.1f} s.", "dim")


def _what_is_open(result: Result) -> str:
    if result.bound is None:
        return "It is not known how much better a plan can be."
    if result.levels and result.levels[0].proven:
        return "That value is proven, but not all that the objective rests on or asks for next."
    bound = goal_value(result.plant.objective[0], result.bound, result.plant.currency)
    gap = "" if result.gap is None else f", a gap of {number(result.gap * 100)} %"
    return f"No plan can be below {bound}{gap}."


def _conflict(result: Result, conflict: Conflict) -> Iterator[Text]:
    culprits = conflict.culprits
    heading = "This statement cannot hold" if len(culprits) == 1 else "These cannot all hold"
    doubt = "" if conflict.minimal else " (some may be innocent; more time would tell)"
    yield plain(f"{heading}{doubt}:")
    # Of hundreds of jobs on one machine, the few statements with a remedy matter most.
    shown = sorted(culprits, key=lambda c: not c.remedy) if len(culprits) > MOST_ROWS else culprits
    for culprit in shown[:MOST_ROWS]:
        yield Text()
        source = result.plant.source_line(culprit.span)
        yield from located(culprit.span, unbroken(culprit.statement), source, "red")
        if culprit.remedy:
            yield labelled("would help", culprit.remedy)
    if len(culprits) > MOST_ROWS:
        yield plain(f"and {len(culprits) - MOST_ROWS} more; --json lists them all", "dim")


def _moves(moves: Sequence[Move], horizon: Horizon) -> RenderableType:
    if not moves:
        return plain("Nothing moved.", "bold")

    def place(machine: str | None, start: float | None) -> str:
        return "left out" if start is None else f"{machine}, {instant(start, horizon)}"

    rows = [
        [
            task_name(move.job, move.operation),
            place(move.old_machine, move.old_start),
            place(move.new_machine, move.new_start),
        ]
        for move in moves[:MOST_ROWS]
    ]
    rest = f" These are the first {MOST_ROWS}; --json lists all." if len(rows) < len(moves) else ""
    return Group(
        plain(f"{counted(len(moves), 'task')} moved.{rest}", "bold"),
        table(["Task", "Was", "Is now"], rows, text_columns=3),
    )
