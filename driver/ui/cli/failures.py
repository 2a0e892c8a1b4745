"""Exit statuses, and the guard that turns any failure of a command into one of them."""

import os
import re
from enum import IntEnum
from typing import Any

import typer
from typer.core import TyperGroup

from esched.dsl.diagnostics import SpecError
from esched.planning.solving.options import InternalError
from esched.ui.terminal.streams import printable, write_error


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
    """A command raises `SpecError` for bad input. Anything else that it raises is our fault."""

    def invoke(self, ctx: Any) -> Any:
        wants_help = not set(ctx.args).isdisjoint(ctx.help_option_names)
        try:
            return super().invoke(ctx)
        except SpecError as error:
            from esched.ui.terminal.diagnostics import show_diagnostics

            show_diagnostics(error.diagnostics)
            raise typer.Exit(Exit.BAD_INPUT) from None
        except (typer.Exit, typer.Abort, typer.TyperException):
            raise
        except Exception as error:
            if isinstance(error, BrokenPipeError) and wants_help:
                raise typer.Exit(Exit.DONE) from None  # Typer writes the help itself
            _report_fault(error)
            raise typer.Exit(Exit.INTERNAL_FAULT) from None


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
