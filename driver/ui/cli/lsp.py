"""`eschedc lsp`."""

from typing import Annotated

import typer


def lsp(
    _stdio: Annotated[
        bool, typer.Option("--stdio", hidden=True, help="Some editors always pass this.")
    ] = True,
) -> None:
    """Run the language server for an editor.

    It speaks over standard input and output, and the editor starts it.
    """
    from esched.backends.runner.processes import take_standard_input
    from esched.ui.editor.server import serve

    raise typer.Exit(serve(take_standard_input()))
