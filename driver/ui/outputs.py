"""What a command found, as a file or on the terminal."""

from pathlib import Path

from esched.dsl.simulation.outcome import Simulation
from esched.files.document import Document, document_text, result_document
from esched.files.parsing import FilePath
from esched.files.saving import check_suffixes, write_whole
from esched.files.sheets import plan_csv, plan_workbook
from esched.result import Result
from esched.studies.documents import comparison_document, front_document
from esched.studies.outcomes import Front, Scenario
from esched.ui.terminal.streams import write_json

Outcome = Result | Simulation | Front | list[Scenario]
_SHEETS = {".csv": plan_csv, ".xlsx": plan_workbook}


def save(outcome: Outcome, path: FilePath) -> None:
    """Write the format that the path's suffix names, whole or not at all."""
    suffix = Path(path).suffix.lower()
    check_suffixes([Path(path)], sheets=isinstance(outcome, Result))
    if isinstance(outcome, Result) and suffix in _SHEETS:
        write_whole(path, _SHEETS[suffix](outcome))
    elif suffix == ".json":
        write_whole(path, document_text(document_of(outcome)).encode())
    else:
        write_whole(path, _page(outcome).encode())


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
