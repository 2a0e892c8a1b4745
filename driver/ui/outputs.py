"""What a command found, as a file or on the terminal."""

from collections.abc import Callable, Sequence
from pathlib import Path

from esched.dsl.diagnostics import NOWHERE, Diagnostic, SpecError, bad_input
from esched.dsl.simulation.outcome import Simulation
from esched.files.document import Document, document_text, result_document
from esched.files.saving import FilePath, check_suffixes, reason_of, write_spare, write_whole
from esched.files.sheets import plan_csv, plan_workbook
from esched.result import Result
from esched.studies.documents import comparison_document, front_document
from esched.studies.outcomes import Front, Scenario
from esched.ui.terminal.streams import printable, write_error, write_json

Outcome = Result | Simulation | Front | list[Scenario]


def save(outcome: Outcome, path: FilePath) -> None:
    """Write the format that the path's suffix names, whole or not at all."""
    check_suffixes([Path(path)], sheets=isinstance(outcome, Result))
    write_whole(path, _content(outcome, path), inputs_of(outcome))


def _content(outcome: Outcome, path: FilePath) -> bytes:
    suffix = Path(path).suffix.lower()
    if isinstance(outcome, Result) and suffix == ".xlsx":
        try:
            return plan_workbook(outcome)
        except OSError as error:  # openpyxl puts each sheet in a temporary file
            message = f"cannot write `{path}`, for want of a temporary file: {reason_of(error)}"
            hint = "make room for temporary files, or set TMPDIR to another folder"
            raise bad_input(NOWHERE, message, hint) from None
    if isinstance(outcome, Result) and suffix == ".csv":
        return plan_csv(outcome)
    return (document_text(document_of(outcome)) if suffix == ".json" else _page(outcome)).encode()


def inputs_of(outcome: Outcome) -> set[str]:
    if not isinstance(outcome, list):
        return set(outcome.plant.inputs)
    return {path for s in outcome for path in (s.result.plant if s.result else s).inputs}


def deliver(outcome: Outcome, writers: Sequence[Callable[[], None]], as_json: bool) -> None:
    """Write the files and show the outcome. One that fails costs neither the others nor a plan."""
    errors: list[Diagnostic] = []

    def works(step: Callable[[], None]) -> bool:
        try:
            step()
        except SpecError as error:
            errors.extend(error.diagnostics)
            return False
        return True

    try:
        written = [works(writer) for writer in writers]
    finally:
        shown = works(lambda: show(outcome, as_json))
    if errors:
        if not any(written) and not (shown and as_json):
            _rescue(outcome)
        raise SpecError(errors)


def _rescue(outcome: Outcome) -> None:
    """The terminal shows too little of a plan to go on from."""
    if isinstance(outcome, Result) and outcome.plan is None:
        return
    text = document_text(document_of(outcome))
    try:
        spare = write_spare(text.encode(), ".json")
        lines = [f"note: the result is kept in `{spare}` instead"]
    except OSError:
        text = plan_csv(outcome).decode("utf-8-sig") if isinstance(outcome, Result) else text
        lines = ["note: no file can take the result, so here it is to copy:", *text.splitlines()]
    write_error("".join(printable(line) + "\n" for line in lines))


def show(outcome: Outcome, as_json: bool) -> None:
    """Beside JSON, standard error says why there is no plan. Rich loads only if it is needed."""
    if as_json:
        write_json(document_of(outcome))
    if isinstance(outcome, list):
        from esched.ui.terminal.studies import show_comparison

        show_comparison(outcome, errors_only=as_json)
    elif isinstance(outcome, Front) and not (as_json and outcome.points):
        from esched.ui.terminal.studies import show_front

        show_front(outcome, as_error=as_json)
    elif isinstance(outcome, Result) and not (as_json and outcome.plan):
        from esched.ui.terminal.results import show_result

        show_result(outcome, as_error=as_json)
    elif isinstance(outcome, Simulation) and not as_json:
        from esched.ui.terminal.simulations import show_simulation

        show_simulation(outcome)


def document_of(outcome: Outcome) -> Document:
    if isinstance(outcome, Result):
        return result_document(outcome)
    if isinstance(outcome, Simulation):
        return outcome.document()
    return front_document(outcome) if isinstance(outcome, Front) else comparison_document(outcome)


def _page(outcome: Outcome) -> str:
    from esched.ui.report import pages

    if isinstance(outcome, Result):
        return pages.plan_page(outcome)
    if isinstance(outcome, Simulation):
        return pages.simulation_page(outcome)
    return pages.pareto_page(outcome) if isinstance(outcome, Front) else pages.compare_page(outcome)
