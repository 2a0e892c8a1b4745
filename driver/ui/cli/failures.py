"""Exit statuses, and the guard that turns any failure of a command into one of them."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any

import typer
from typer.core import TyperGroup

from esched.dsl.diagnostics import NOWHERE, SpecError, bad_input
from esched.files.saving import HINTS, reason_of
from esched.planning.solving.options import InternalError
from esched.ui.terminal.streams import printable, write_error, write_out


class Exit(IntEnum):
    DONE = 0
    INFEASIBLE = 1
    """Also a plan that breaks a rule."""
    BAD_INPUT = 2
    NO_PLAN = 3
    INTERNAL_FAULT = 4


STATUS_EXITS = {
    "optimal": Exit.DONE,
    "feasible": Exit.DONE,
    "infeasible": Exit.INFEASIBLE,
    "unknown": Exit.NO_PLAN,
}


class GuardedGroup(TyperGroup):
    """Bad input and a disk's refusal are the user's to mend. Any other error is our fault."""

    def make_context(self, *args: Any, **options: Any) -> Any:
        with _guarded():  # it writes the overview and the version
            return super().make_context(*args, **options)

    def invoke(self, ctx: Any) -> Any:
        with _guarded():
            return super().invoke(ctx)


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        with _disk_errors_as_bad_input():
            yield
    except SpecError as error:
        from esched.ui.terminal.diagnostics import show_diagnostics

        show_diagnostics(error.diagnostics)
        raise typer.Exit(Exit.BAD_INPUT) from None
    except (typer.Exit, typer.Abort, typer.TyperException):
        raise
    except Exception as error:
        _report_fault(error)
        raise typer.Exit(Exit.INTERNAL_FAULT) from None


@contextmanager
def _disk_errors_as_bad_input() -> Iterator[None]:
    """For what libraries write on their own."""
    try:
        yield
    except OSError as error:
        if error.errno not in HINTS:
            raise
        write_out("")  # if standard output is what failed, this says so
        place = f"cannot use `{error.filename}`" if error.filename else "cannot write"
        raise bad_input(NOWHERE, f"{place}: {reason_of(error)}", HINTS[error.errno]) from None


def _report_fault(error: Exception) -> None:
    if os.environ.get("ESCHED_DEBUG"):
        import traceback

        write_error("".join(traceback.format_exception(error)))
        return
    kind = "" if isinstance(error, InternalError) else f"{type(error).__name__}: "
    # An engine's fault brings its own traceback, of which the last line says the most.
    text = printable(
        re.sub(r"Traceback \(most recent.*\n", "", f"{kind}{error}".strip(), flags=re.S)
    )
    write_error(
        f"internal fault: {text}\n"
        "  hint: the fault is in esched, not in your input. Please report it with the spec; "
        "ESCHED_DEBUG=1 shows where it happened\n"
    )
