"""What a command found, as its JSON, its page or a file."""

from pathlib import Path

from esched.dsl.simulation.outcome import Simulation
from esched.files.document import Document, document_text, result_document
from esched.files.parsing import FilePath
from esched.files.saving import check_suffixes, write_whole
from esched.files.sheets import plan_csv, plan_workbook
from esched.result import Result
from esched.studies.documents import comparison_document, front_document
from esched.studies.outcomes import Front, Scenario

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
        write_whole(path, page_of(outcome).encode())


def document_of(outcome: Outcome) -> Document:
    if isinstance(outcome, Result):
        return result_document(outcome)
    if isinstance(outcome, Simulation):
        return outcome.document()
    return front_document(outcome) if isinstance(outcome, Front) else comparison_document(outcome)


def page_of(outcome: Outcome) -> str:
    from esched.ui.report import pages

    if isinstance(outcome, Result):
        return pages.plan_page(outcome)
    if isinstance(outcome, Simulation):
        return pages.simulation_page(outcome)
    return pages.pareto_page(outcome) if isinstance(outcome, Front) else pages.compare_page(outcome)
