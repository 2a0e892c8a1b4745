"""The list of the commands of `eschedc`."""

import re
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from esched.ui.cli import (
    bill,
    check,
    compare,
    export,
    fmt,
    init,
    lsp,
    pareto,
    prepare,
    simulate,
    solve,
)
from esched.ui.cli.failures import GuardedGroup
from esched.ui.terminal.shells import expanded
from esched.ui.terminal.streams import prepare_streams, write_out

app = typer.Typer(
    cls=GuardedGroup,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 a plan or a clean check; 1 infeasible, or a plan that breaks a rule; "
    "2 bad input; 3 no plan within the time limit; 4 a fault in esched.",
)


class _Command(TyperCommand):
    """Typer writes a required argument as `{SPEC}`, and gives its Python type in the help."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [re.sub("[{}]", "", piece) for piece in super().collect_usage_pieces(ctx)]

    def get_help(self, ctx: Any) -> str:
        return re.sub(r"<[A-Za-z\[\]]+>", lambda found: " " * len(found[0]), super().get_help(ctx))


for _function in (
    init.init,
    solve.solve,
    check.check,
    bill.bill,
    simulate.simulate,
    pareto.pareto,
    compare.compare,
    export.export,
    fmt.fmt,
    lsp.lsp,
    prepare.prepare,
):
    app.command(cls=_Command)(_function)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        write_out(f"eschedc {version('esched')}\n")
        raise typer.Exit


@app.callback()
def _overview(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan a factory's work around its electricity bill.

    Describe the plant in a .esched file, and `eschedc solve` finds the cheapest plan for it.
    `eschedc init` writes a plant to start from.
    """


def run(began: float) -> None:
    """`began` is when the process did, on the monotonic clock."""
    prepare_streams()
    app(expanded(sys.argv[1:]), prog_name="eschedc", obj=began)
